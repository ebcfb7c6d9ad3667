"""Flow, bath and vacuum: what each waits for, predicts and forbids."""
