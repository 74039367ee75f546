"""The planner's choices, one to a file. They put the encoders of the other folders to work."""
