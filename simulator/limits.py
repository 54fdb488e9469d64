"""Every limit on what a simulation may ask for."""

GROUPS = 120
PLACES = 500
GROUPS_IN_ALL_PLACES = 2_400  # places times groups
OUTLINE_POINTS = 20_000  # of all places together
COMPARTMENTS = 64
TRANSITIONS = 200
SPLIT_COMPARTMENTS = 4_000  # once the model is split by strata
SPLIT_TRANSITIONS = 16_000
SPLIT_CHANNELS = 250_000  # its transitions times the groups
PARAMETERS = 200
LAYERS = 12
MEASURES = 200  # of each kind: interventions, campaigns, imports
VARIANTS = 3
STAGES = 100  # of one stay
DAYS_AFTER_EXPOSURE = 21  # within which a dose can still protect
DAYS = 3_660  # of the horizon
RUNS = 100_000
PEOPLE = 20_000_000_000
CONTACTS = 10_000  # a day, in one cell
RATE = 10_000  # per person and day; a stay of nine seconds
FILE_BYTES = 12_000_000
NESTING = 16  # of lists and objects in a JSON file
WORKERS = 1_024

MEMORY_BYTES = 2_000_000_000  # of trajectories in one ensemble
CORE_SECONDS = 4 * 3_600  # of estimated work in one ensemble
