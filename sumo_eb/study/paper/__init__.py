"""The paper's experiments, on the fluid back end."""
