"""What is measured at the test samples."""
