"""The commands: they parse, call and print. Heavy imports wait inside them, so that help is quick."""
