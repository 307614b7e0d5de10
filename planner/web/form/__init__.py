"""The form as a view of the spec. Each module shows one part of it, and turns an edit of that part into data."""
