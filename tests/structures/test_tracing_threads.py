from threadpoolctl import threadpool_info, threadpool_limits

from structures.benchmarks import benchmark_truss
from structures.tracing import trace_front


def test_a_front_is_traced_on_one_thread_whatever_the_machine_has():
    truss, seen = benchmark_truss("10-bar"), set()

    def look():
        seen.update(pool["num_threads"] for pool in threadpool_info())

    with threadpool_limits(2):
        trace_front(truss, (0.1, 40), 2, advance=look)
    assert seen == {1}
