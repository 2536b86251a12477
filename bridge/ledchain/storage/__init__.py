"""The files in which a bridge keeps its lights' states and presets."""
