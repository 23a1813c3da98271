"""What all tables share: the roles of their columns, and the values of their fields."""
