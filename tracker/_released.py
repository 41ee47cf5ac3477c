"""Where the modules of release 1.0 are now."""

HOMES = {
    "tracker.analysis.archives": "tracker.scoring.archives",
    "tracker.analysis.indicators": "tracker.indicators.names",
    "tracker.analysis.r_metric": "tracker.indicators.r_metric",
    "tracker.analysis.regions": "tracker.indicators.regions tracker.indicators.wishes",
    "tracker.analysis.rescoring": "tracker.scoring.rescoring tracker.scoring.defaults",
    "tracker.analysis.scoring": "tracker.indicators.curves",
    "tracker.analysis.statistics": "tracker.indicators.statistics",
    "tracker.execution.environment": "tracker.environment",
    "tracker.studies.benchmarks": "tracker.problems.benchmarks",
    "tracker.studies.code": "tracker.usercode.code",
    "tracker.studies.external": "tracker.scoring.external",
    "tracker.studies.planning": "tracker.studies.checking tracker.execution.planning "
    "tracker.problems.kinds.truss",
    "tracker.studies.problems": "tracker.problems.choice",
    "tracker.studies.pymoo_problems": "tracker.problems._released tracker.problems.kinds.pymoo",
    "tracker.studies.settings": "tracker.settings",
    "tracker.studies.yardsticks": "tracker.scoring.yardsticks tracker.scoring.fronts "
    "tracker.problems._released tracker.problems.truss_fronts",
}
