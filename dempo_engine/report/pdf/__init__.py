"""The pack as pages: laid out once, and then written as a PDF or painted as a preview."""
