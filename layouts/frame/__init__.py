"""What surrounds the results: the page, its header, its status line and its dialogs."""
