"""Reading and writing files. What all kinds share lies here: text, numbers, staging and the stored formats."""
