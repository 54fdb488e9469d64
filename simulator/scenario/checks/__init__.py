"""The rules that join one record to another, and the inputs that can change nothing."""
