"""Where `udsolve` and `python -m udsolve` begin."""


def main() -> None:
    try:
        from udsolve.cli.main import main as run
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    run()


if __name__ == "__main__":
    main()
