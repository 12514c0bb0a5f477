// SPDX-License-Identifier: Apache-2.0
package android.util;

/** {@link Container#waitForNewPosition} for one id, with a time limit and a way to cancel. */
public final class PositionWatcher implements AutoCloseable {
    private final long watcher;
    /** The native object is freed by whoever leaves last: close() or a waiter. */
    private int waiters;
    private boolean closed;

    public PositionWatcher(int id) { watcher = Container.createWatcher(id); }

    /** {@link #await(int)} without a time limit. */
    public int await() { return await(-1); }

    /**
     * Returns the position once it differs from the last one returned, so at once the first time.
     * Otherwise {@link Container#ERROR_TIMED_OUT}, {@link Container#ERROR_CANCELED} or another
     * negative errno.
     */
    public int await(int timeoutMs) {
        synchronized (this) {
            if (closed)
                return Container.ERROR_CANCELED;
            waiters++;
        }
        int result = Container.awaitWatcher(watcher, timeoutMs);
        synchronized (this) {
            if (--waiters == 0 && closed)
                Container.destroyWatcher(watcher);
        }
        return result;
    }

    /** Ends every wait, present and future. Any thread may call it. */
    @Override
    public synchronized void close() {
        if (closed)
            return;
        closed = true;
        if (waiters == 0)
            Container.destroyWatcher(watcher);
        else
            Container.cancelWatcher(watcher);
    }
}
