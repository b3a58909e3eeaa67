"""Commands in comments: who is obeyed, what each command changes, and its reply."""
