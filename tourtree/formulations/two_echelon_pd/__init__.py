"""Two-echelon pickup and delivery of reusable containers, under uncertain demand."""

from tourtree.formulations.registry import Option, Problem, Study
from tourtree.formulations.sampled import SAA_OPTIONS

PROBLEM = Problem(
    "2e-pd",
    __name__,
    ("gradient", "saa", "mip"),
    generator_options=[
        Option("suppliers", int, "The number of suppliers."),
        Option("satellites", int, "The number of satellites."),
        Option("products", int, "The number of products."),
        Option("scenarios", int, "The number of scenarios."),
    ],
    pricers=(),
    method_options={
        "gradient": [
            Option("steps", int, "The steps of the gradient search."),
            Option("step_size", float, "Adam's step size. With 0, sampling stays uniform."),
        ],
        "mip": [
            Option("start_steps", int, "The steps of the gradient search for a first plan, or 0.")
        ],
        "saa": [
            *SAA_OPTIONS,
            Option("sample_nodes", int, "The nodes that SCIP may spend on one sample's bound."),
        ],
    },
    studies=[
        Study("collaboration", "the shared network against one for each supplier."),
        Study("robustness", "both networks under four bands of demand."),
    ],
)
