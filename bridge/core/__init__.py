"""The elaborated program: what the front end hands to the desugarer and the direct run."""
