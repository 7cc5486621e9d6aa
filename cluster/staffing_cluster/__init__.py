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
    """Open a pool of workers for a `with` block, and close it afterwards.

    Parameters
    ----------
    workers
        How many workers to use. By default there is one for each CPU. With 0 the work is done
        in this process, without Ray.
    address
        The head node of a running Ray cluster, as HOST:PORT. Without it, the pool uses the
        Ray that this process is connected to or was submitted to, or else starts a private
        Ray that ends with the pool.
    notify
        Is called with a sentence when something happens that a user may want to know, such as
        the loss of a worker.

    Yields
    ------
    Pool
        The pool. Call its `use` method to give the workers their context.

    Raises
    ------
    ClusterError
        If Ray does not start, or the cluster cannot be joined.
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
