"""Wiki markup, Markdown and ADF: reading what people wrote, and writing the bot's documents."""
