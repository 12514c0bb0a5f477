// SPDX-License-Identifier: Apache-2.0
package android.util;

import java.util.function.IntConsumer;

/** Follows the position of the current container. Call it from one thread at a time. */
public final class PositionThread {
    private PositionWatcher watcher;
    private Thread thread;

    /**
     * Registers the current container and calls the handler with its position, then goes on calling
     * it from a new daemon thread. A negative errno, such as {@link Container#ERROR_NOT_REGISTERED}
     * when the container has left the stack, is the last call. The handler must not call this
     * object.
     *
     * @return 0, or a negative errno
     * @throws IllegalStateException if it has been started and not stopped
     */
    public int start(IntConsumer handler) {
        if (thread != null)
            throw new IllegalStateException("the position thread is running: stop it first");
        int status = Container.registerCurrentContainer();
        if (status < 0)
            return status;

        PositionWatcher opened = new PositionWatcher(Container.getCurrentContainer());
        try {
            int position = opened.await();
            if (position < 0)
                return position;
            handler.accept(position);

            Thread follower = new Thread(() -> follow(opened, handler), "ContainerPosition");
            follower.setDaemon(true);
            follower.start();
            watcher = opened;
            thread = follower;
            return 0;
        } finally {
            if (thread == null)
                opened.close();
        }
    }

    /** Returns when the handler has returned for the last time. */
    public void stop() throws InterruptedException {
        if (thread == null)
            return;
        watcher.close();
        thread.join();
        thread = null;
    }

    private static void follow(PositionWatcher watcher, IntConsumer handler) {
        for (int position = 0; position >= 0;) {
            position = watcher.await();
            if (position != Container.ERROR_CANCELED)
                handler.accept(position);
        }
    }
}
