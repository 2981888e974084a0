"""The paper's equations in their other forms, and the laws that hold in a limit."""
