"""The paper's two steps in order, their options, and the self-check. Start reading at `steps`."""
