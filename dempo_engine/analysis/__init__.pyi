from .backtest.checks import (
    Check as Check,
    CheckReview as CheckReview,
    in_sample_warning as in_sample_warning,
    latest_checks as latest_checks,
)
from .backtest.holdout import (
    HoldOut as HoldOut,
    HoldOutFigures as HoldOutFigures,
    HoldOutSettings as HoldOutSettings,
    hold_out as hold_out,
)
from .backtest.tables import (
    failure_words as failure_words,
    hold_out_table as hold_out_table,
    rebalancing_table as rebalancing_table,
    tracking_table as tracking_table,
    walk_table as walk_table,
)
from .backtest.verdict import Grade as Grade
from .backtest.walkforward import (
    WalkForward as WalkForward,
    WalkForwardSettings as WalkForwardSettings,
    choice_names as choice_names,
    walk_forward as walk_forward,
)
from .compound import compound_returns as compound_returns
from .cross_validation.expected import (
    IN_SAMPLE as IN_SAMPLE,
    TO_EXPECT as TO_EXPECT,
    awaits_estimate as awaits_estimate,
    benchmark_to_expect as benchmark_to_expect,
    estimate_words as estimate_words,
    is_estimated as is_estimated,
    to_expect as to_expect,
    weight_ranges as weight_ranges,
    with_estimate as with_estimate,
)
from .differences import (
    changes_since as changes_since,
    run_differences as run_differences,
    summary as summary,
)
from .figures import (
    BENCHMARK_KEYS as BENCHMARK_KEYS,
    FigureColumn as FigureColumn,
    Figures as Figures,
    benchmark_figures as benchmark_figures,
    cost_words as cost_words,
    figure_columns as figure_columns,
)
from .overlays import (
    Overlay as Overlay,
    asset_returns as asset_returns,
    asset_risks as asset_risks,
    overlay as overlay,
    place_of as place_of,
)
from .picks import (
    BEST_RATIO as BEST_RATIO,
    CURRENT as CURRENT,
    EQUAL_WEIGHTS as EQUAL_WEIGHTS,
    LEAST_RISK as LEAST_RISK,
    Pick as Pick,
    beats_rate as beats_rate,
    best_ratio_name as best_ratio_name,
    current_note as current_note,
    current_portfolio as current_portfolio,
    default_picks as default_picks,
    equal_weights as equal_weights,
    flat_note as flat_note,
    nearest as nearest,
    pick as pick,
    ratio_note as ratio_note,
    with_report as with_report,
)
from .portfolio.exposures import GroupWeight as GroupWeight
from .portfolio.performance import Past as Past, benchmark_past as benchmark_past
from .portfolio.profile import Profile as Profile, profile as profile
from .portfolio.tables import (
    compliance_table as compliance_table,
    compliance_words as compliance_words,
    composition_table as composition_table,
    contributions_table as contributions_table,
    exposures_table as exposures_table,
    groups_table as groups_table,
    holdings_table as holdings_table,
    portfolio_columns as portfolio_columns,
    rules_table as rules_table,
    trades_table as trades_table,
    weights_table as weights_table,
)
from .portfolio.trades import TradeList as TradeList
from .ratio import ratio_help as ratio_help
from .risk_parity import EQUAL_RISK as EQUAL_RISK, equal_risk as equal_risk
from .rule_cost import (
    BindingCosts as BindingCosts,
    binding_costs as binding_costs,
    binding_costs_table as binding_costs_table,
    is_without_rules as is_without_rules,
    lifts_rules_of as lifts_rules_of,
    rule_cost_words as rule_cost_words,
    unconstrained as unconstrained,
)
from .shortlist.editing import (
    EDITED as EDITED,
    fully_invested as fully_invested,
    invested as invested,
    made_compliant as made_compliant,
    with_weights as with_weights,
)
from .shortlist.staleness import ShortlistReview as ShortlistReview
from .shortlist.targets import TargetScale as TargetScale
from .units import Unit as Unit, Units as Units
from .what_if.correlations import Correlations as Correlations, correlations as correlations
from .what_if.projection import (
    Projection as Projection,
    can_project as can_project,
    project_wealth as project_wealth,
    projection_table as projection_table,
)
from .what_if.stress import (
    covered_crises as covered_crises,
    stress_table as stress_table,
    with_stress_tests as with_stress_tests,
)
