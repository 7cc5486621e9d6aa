"""Pools of workers, in this process or on Ray. Nothing here knows of call centers."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from staffing_cluster.pool import ClusterError, Pool, share
from staffing_cluster.runtime import job_cluster, ray_runtime

__all__ = ["ClusterError", "Pool", "job_cluster", "open_pool", "share"]


@contextmanager
def open_pool(
    workers: int | None = None,
    address: str | None = None,
    notify: Callable[[str], None] | None = None,
) -> Iterator[Pool]:
    """A pool on the cluster at `address`, or else on a private Ray that ends with it.

    Without `workers` it has one for each CPU. With 0 it works in this process, without Ray.
    `notify` is told of lost workers and the like.
    """
    from threadpoolctl import threadpool_limits

    # More threads would fight the workers for the cores, and could add up in another order.
    with threadpool_limits(1), ExitStack() as stack:
        if workers == 0:
            yield Pool()
            return
        stack.enter_context(ray_runtime(workers, address))
        from staffing_cluster.actors import RayPool  # Ray reads its settings when first imported

        is_shared = bool(address or job_cluster())
        yield stack.enter_context(closing(RayPool(workers, is_shared, notify or (lambda _: None))))
