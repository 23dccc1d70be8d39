"""What the `enhanced` preset adds to the paper. Each file is one addition; docs/method.md says what each is worth."""
