"""The papers' figures, drawn again from the models, the stored runs and the claims."""
