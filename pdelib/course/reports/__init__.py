"""Write the pages, the printed summary, and the gradebook and feedback to upload."""
