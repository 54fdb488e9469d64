"""The dialogs that change the population and the contacts: countries, age bands and files."""
