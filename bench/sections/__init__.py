"""Each module measures one topic: its `run(quick)` yields Markdown blocks."""
