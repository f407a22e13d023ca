"""The hyperparameters of training, each with what it is for.

None depends on the clock, so a seed always gives the same network. Changing one changes the
networks that users get, and the tables of docs/measured-recall.md.
"""

from ternfield.golden.network import Dynamics
from ternfield.golden.noise import erase, invert, lose_ones

# Choosing among candidate networks: validation.py and candidates.py

VALIDATION_MIX = (  # damage, share of the bits, share of the cues, weight in the score
    (invert, 0.05, 1 / 8, 0.1),
    (invert, 0.1, 1 / 2, 0.4),
    (invert, 0.2, 1 / 4, 0.1),
    (erase, 0.3, 1 / 8, 0.1),
)
CLEAN_WEIGHT = 0.3
"""Stable patterns, and recall from 10% flipped, count most: the report judges a network by them."""
HARD_VALIDATION_MIX = ((invert, 0.2, 1 / 2, 0.3), (invert, 0.3, 1 / 2, 0.1))
"""Added for networks with hidden neurons, which differ most under heavy noise."""
SPARSE_VALIDATION_MIX = ((lose_ones, 0.2, 1 / 4, 0.2), (lose_ones, 0.4, 1 / 2, 0.4))
"""Added for sparse patterns, whose cues more often lack ones than gain them. Shares of the ones."""
TIE_BREAK_WEIGHT = 1e-4
"""Of the share of right bits. It is too small to outweigh one cue that is recalled exactly."""
TARGET_SCORE, HARD_TARGET_SCORE = 0.995, 0.999
"""Of nearest-neighbour search's score, which nothing beats. More work would gain too little."""
VALIDATION_SWEEPS = 28
"""Few recalls succeed later than this, and waiting for the failures would take most of the time."""
SCREENING_CUES, VALIDATION_CUES, FINALISTS = 96, 800, 3
"""A few cues weed out most closed forms, so only the best few cost a full validation."""
CHECKPOINTS = 12
"""Recall does not rise steadily, so training is validated this often and the best is kept."""
CLOSED_FORM_DYNAMICS = (
    *(Dynamics(transfer="sign", decay=decay) for decay in (1, 2)),
    *(Dynamics(decay=decay, gain=gain) for gain in (2, 1.5, 1.25, 1) for decay in (2, 3)),
)
"""The first that is good enough is kept, and the two-state neuron can do with fewest sweeps."""
TRAINED_DYNAMICS = (Dynamics(decay=2, gain=1.75), Dynamics(decay=2, gain=1))
"""Unrelated patterns train best with a high threshold, and correlated ones with a low one."""
TRIAL_CHECKPOINTS = 2
"""Both are trained this far and only the leader goes on, which saves most of a second run."""

# Making the recall cheap: validation.py

SHORTENING_CUES = 2400
"""More than for validation, since a shorter wait loses only a few recalls in a thousand."""
COST_CUES = 128
"""Costs differ by whole sweeps, so a small sample ranks them."""
NEURON_PASS_COST = 0.25
"""A sweep's pass over the neurons, against reading every weight. It varies with the build."""

# The cues that are learnt from: augmentation.py

CLEAN_CUES, ERASED_CUES = 1 / 8, 1 / 8
"""Shares of a batch. They keep the patterns stable, and teach the filling in of unknown bits."""
LIGHTEST_NOISE = 0.25
"""Of the heaviest in a batch. A range keeps a network from fitting one level of noise."""
ERASED_PER_FLIPPED, MOST_ERASED = 3, 0.75
"""An unknown bit does less harm than a wrong one, so cues get more, but some bits must be left."""
SPARSE_CUES, MOST_ONES_LOST = 1 / 4, 0.6
"""With sparse patterns, a share of a batch that loses ones, some more than validation asks."""
WARPS, WARPED_SHARE = 1000, 0.7
"""Warps come from a table, which is quick. Some examples stay as they are, like real cues."""
WARP_STRETCH, WARP_SHIFT = 0.08, 0.032
"""Standard deviations, as shares of the picture's side: about a pixel, which keeps the label."""

# The optimiser: adam.py and bias.py

MOMENTUM = 0.9
"""Adam's usual value."""
BPTT_VARIANCE_DECAY, BIASED_VARIANCE_DECAY = 0.98, 0.99
"""Below Adam's usual 0.999, since a run has only hundreds or thousands of steps."""
BPTT_EPSILON, BIASED_EPSILON = 1e-6, 1e-9
"""They keep the step finite for a row that has had no gradient."""
BIAS_RATE = 3
"""Times the weights' learning rate. A bias is spread over several weights, so it goes further."""
LEAST_WEIGHT_SCALE = 0.5
"""Of the sizes for 4 bits. Below it, too much rounds to zero."""

# The `trained` rule: bptt.py. Potentials are in units of a typical sum over random states.

BPTT_BASE_STEPS, BPTT_STEPS_PER_PATTERN = 100, 12
BPTT_MOST_STEPS, BPTT_USUAL_NEURONS = 720, 256
"""More patterns need more steps. Beyond the usual size each is slow, so the limit falls."""
SHORT_PATTERN, CROWDED_LOAD, DOUBLED_STEPS_NEURONS = 128, 0.75, 512
"""With hidden neurons, twice the steps cost short patterns little, and gain a full network much."""
BPTT_BATCH, BPTT_SMALL_BATCH, FEW_PATTERNS = 128, 64, 16
"""A small batch is quicker, and still shows each of a few patterns several times."""
BPTT_SWEEPS = 8
"""The sweeps that are unrolled. Time grows with them, and most recalls have arrived by then."""
SEQUENTIAL_GROUPS = 8
"""Sequential updating is approximated by groups that take turns, since one by one is too slow."""
RIDGE, FIRST_DIAGONAL = 0.1, 0.2
"""They soften the first projection, whose strong diagonal would hold wrong bits in place."""
FIRST_WEIGHT_SIZE = 0.4
"""The root mean square of a row, as a share of the range. It leaves the weights room to grow."""
BPTT_LEARNING_RATE, BPTT_ANNEALING = 0.025, 2
"""In units of that size. It falls to 0 over the last half, so that the rounded weights settle."""
MARGIN = 0.075
"""A potential this far on the right side counts as safe, and soon stops pulling on the weights."""
WRONG_BIT_DAMPING = 1.5
"""One wrong bit spoils a recall as a hundred do, so no cue may pull much harder than another."""
SURROGATE_WIDTH = 0.25
"""Of the tanh that stands in for each step of the transfer function, which has no slope."""
FEEDBACK_DAMPING = 0.65
"""Damps the gradient that flows back through the states, which would grow with each sweep."""
LEAST_NOISE, FIRST_NOISE, MOST_NOISE = 0.08, 0.16, 0.2
TARGET_SUCCESS, NOISE_RATE = 0.7, 0.01
"""The noise follows the edge of what the network can do, where there is most to learn."""
REPLAYED_CUES = 1 / 16
"""At most, of a batch. A clean cue that has failed comes back until its pattern is stable."""
MOST_RELABELLED_LOAD = 8
"""Beyond it nothing can be held, and finding each cue's nearest pattern only takes time."""
FEATURE_BIAS_NEURONS, FEATURES_PER_BIAS_NEURON = 4, 4
"""A few hidden neurons stay at +1, to give the others the bias that the core lacks."""

# The sizes that are tried with hidden neurons: sizes.py

BOARD_SIZES = (16, 32, 64, 120, 256, 512, 768, 1024)
"""Users offer what their board has, and should not lose any of it to a gap between sizes."""
HIDDEN_PER_BIT, LEAST_HIDDEN = (1 / 8, 1 / 4, 1 / 2, 1, 1.5, 2, 3, 4, 6, 8, 12, 16), 4
"""The steps between those. Each is a whole training, so they are few."""
CLOSE_SIZES = 1.3
"""Counts of hidden neurons within this ratio recall too much alike to try both."""
MOST_FEATURES = 384
"""The hidden neurons of a network without detectors. This bounds the training time."""
ROOM_TO_LEARN = 8
"""Trained detectors do well with this many neurons beyond the least that they need."""
COMPARISON_CUES = 3000
COMPARISON_LEVELS = (  # damage, share of the bits, the loss that is put down to chance
    (invert, 0.0, 0.0),
    (invert, 0.05, 0.005),
    (invert, 0.1, 0.005),
    (invert, 0.2, 0.005),
    (invert, 0.3, 0.005),
    (erase, 0.3, 0.01),
)
"""A larger network may be behind at no level, and it takes many cues to see half a point."""
SPARSE_COMPARISON_LEVELS = ((lose_ones, 0.4, 0.005),)
"""Added for sparse patterns, as in validation."""

# Detectors: layout.py and detectors.py. Weights are given for 4 bits.

DETECTOR_THRESHOLDS = (0.5, 0.4, 0.3)
"""Overlaps, as shares of the bits. A lower one stands more noise, but may wake other detectors."""
DETECTOR_BIAS_NEURONS, SPARE_PER_BIAS_NEURON = 12, 3
"""They widen the range of a bias, but most of the spare neurons are left for comparators."""
TIMERS = 3
"""With so many, a detector can have another threshold in each of its first four sweeps."""
COMPARATORS_PER_PATTERN, AMPLE_COMPARATORS = 4, 128
"""Beyond this many in all, more than one for each pattern slows training and gains nothing."""
CONFUSABLE_BITS = 48
"""Noise of 30% turns a pattern into one this far away about once in a thousand cues."""
HOLDING_WEIGHT = 5
"""A neuron's weight on itself, by which it keeps its verdict once the cue is overwritten."""
FIRST_SELF_WEIGHT, FIRST_COMPARATOR_WEIGHT = 3, 2
"""A detector starts by heeding itself and its comparators, so that it need not discover them."""
DETECTOR_STEPS, DETECTOR_BATCH, DETECTOR_USUAL_NEURONS = 2400, 256, 430
"""A network beyond the usual size takes fewer steps, since each is slow."""
DETECTOR_NOISE, DETECTOR_MOST_UNKNOWN = 0.3, 0.5
"""Heavier than without hidden neurons, since detectors can correct that much."""
DETECTOR_ERASED_CUES = 1 / 4
"""More than usual: the first sweep fills in unknown bits, and the detectors must learn to cope."""
DETECTOR_LEARNING_RATE, DETECTOR_ANNEALING = 0.15, 1.5
"""It falls to 0 over the last two thirds of the steps, so that the rounded weights settle."""
DETECTOR_TEMPERATURE = 2
"""The potential that stands for odds of e to 1. It is a few weights, so rounding matters little."""
MISS_COSTS = (0.05, 0.4, 1, 1.5, 2)
"""By sweep, against firing wrongly. That spoils the cue, while a miss can be made up later."""

# Classes: examples.py and classifier.py. Weights are given for 4 bits.

HELD_OUT_SHARE, MOST_HELD_OUT = 0.1, 2000
"""Enough to measure on. Any more are better learnt from."""
CLASS_SWEEPS, MOST_CLASS_SWEEPS = 3, 8
"""Two carry a cue through the free neurons to its label, and a third corrects. Each costs time."""
MOST_CLASS_HIDDEN = 448
"""This bounds the training time."""
USUAL_LABEL_NEURONS, MOST_LABEL_NEURONS, HIDDEN_PER_LABEL_NEURON = 15, 63, 3
"""A code of 15 bits corrects three wrong ones. Two thirds of the hidden neurons stay free."""
CLASS_BIAS_NEURONS, HIDDEN_PER_BIAS_NEURON = 6, 16
"""At most. Each widens the range of a bias, but is one free neuron fewer."""
CLASS_BATCH, CLASS_NOISE = 128, 0.18
"""The noise centres the cues on about 10% flipped, at which the report measures."""
STEPS_PER_ROOT_EXAMPLE, CLASS_STEP_RANGE = 150, (500, 24_000)
"""More examples repay more steps, but ever less so, and the range keeps the time to minutes."""
CLASS_USUAL_BITS, MOST_SPEED_UP, STEP_COST_POWER = 200, 2.5, 0.75
"""Small pictures make quick steps and get more of them, and large ones fewer."""
WARP_TRIAL_SHARE = 0.08
"""Of a full run. A short one is enough to show whether warps mislead."""
EARLY_STOPS, LEAST_CLASS_STEPS, MANY_EXAMPLES = (1, 6, 36), 150, 2000
"""Divisors of the steps. A small set without warps may be learnt by heart in a full run."""
CLEAR_LEAD = 0.03
"""Trials are measured on few examples, so the usual schedule yields only to this much accuracy."""
CLASS_LEARNING_RATE, CLASS_ANNEALING = 0.09, 1.3
"""It falls to 0 over the last three quarters of the steps, so that the rounded weights settle."""
L1_PENALTY = 0.01
"""It moves weights that are of no use to zero, where they add no rounding noise."""
FIRST_COPY_WEIGHT, FIRST_PRIOR_WEIGHT = 7, 12
"""A visible neuron starts by copying its cue, unless its pixel nearly always has one value."""
FIRST_RANDOM_WEIGHTS = 0.6
"""The standard deviation to and from the free neurons. With much less, all would round to zero."""
SOFT_SHARE = 0.8
"""States are smooth at first, and harden into the chip's signs over this share of the steps."""
VISIBLE_WIDTH, FREE_WIDTH, LABEL_WIDTH = 8, 0.53, 0.47
"""The field that counts as clear. The last two sum many inputs, so are times the root of those."""
PICTURE_LOSS, CODE_LOSS, SOFTMAX_SHARPNESS = 8, 3, 3
"""They trade a clean picture against a right label; the softmax parts codes that are confused."""

# Doubt: calibration.py

DOUBTED_EXAMPLES, SAFETY_DEVIATIONS = 0.08, 2
"""At most, of fresh clean ones. Our sample and the user's are small, and the aim is 10% on both."""
TRUSTED_RANDOM_CUES = 0.03
"""At most. This leaves a margin to the aim of 5%."""
TRUSTED_NOISE, TRUSTED_NOISY_CUES = 0.1, 0.99
"""The network is meant to clean this much noise, so doing that should seldom raise doubt."""
CALIBRATION_CUES = 2000
"""They measure those few per cent to within about half a point."""
