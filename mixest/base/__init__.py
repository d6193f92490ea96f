"""What every mixture has: parameters, model, results, selection and storage."""
