"""Pools of workers, in this process or on Ray. Nothing here knows of call centers."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from staffing_cluster.pool import ClusterError, Pool

__all__ = ["ClusterError", "Pool", "open_pool"]


@contextmanager
def open_pool(workers: int | None = None, address: str | None = None) -> Iterator[Pool]:
    """A pool on the cluster at `address`, or else on a private Ray that ends with it.

    Without `workers` it has one for each CPU. With 0 it works in this process, without Ray.
    """
    from threadpoolctl import threadpool_limits

    # More threads would fight the workers for the cores, and could add up in another order.
    with threadpool_limits(1), ExitStack() as stack:
        if workers == 0:
            yield Pool()
            return
        from staffing_cluster.runtime import ray_runtime

        stack.enter_context(ray_runtime(workers, address))
        from staffing_cluster.actors import RayPool  # Ray reads its settings when first imported

        yield stack.enter_context(closing(RayPool(workers)))
