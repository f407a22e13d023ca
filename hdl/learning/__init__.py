"""The learning step: J_ij ← J_ij ± x_i·x_j for each weak neuron i, in place."""
