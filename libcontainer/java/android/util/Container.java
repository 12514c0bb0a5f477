// SPDX-License-Identifier: Apache-2.0
package android.util;

/**
 * The container stack, straight from the driver. Position 0 is the bottom, and the front has the
 * highest position. Every method is thread-safe and returns a negative errno on failure.
 */
public final class Container {
    /** The caller has no right to do that. */
    public static final int ERROR_NOT_PERMITTED = -1;
    /** The id is not in the stack, or the stack is empty. */
    public static final int ERROR_NOT_REGISTERED = -2;
    /** There is no /dev/container: load the module condroid_container. */
    public static final int ERROR_NO_DRIVER = -19;
    /** The id is not between 0 and 1023. */
    public static final int ERROR_INVALID_ID = -22;
    /** The time given to {@link PositionWatcher#await(int)} has run out. */
    public static final int ERROR_TIMED_OUT = -110;
    /** The {@link PositionWatcher} is closed. */
    public static final int ERROR_CANCELED = -125;

    /** Ids are below this, so the stack never holds more. Id 0 is the host. */
    public static final int MAX_CONTAINERS = 1024;

    static { System.loadLibrary("container_jni"); }

    private Container() {}

    public static native int getCurrentContainer();

    /** Puts the id at the bottom unless it is in the stack. A container may name only itself. */
    public static native int registerContainer(int id);

    public static int registerCurrentContainer() {
        int id = getCurrentContainer();
        return id < 0 ? id : registerContainer(id);
    }

    /** Takes the id out of the stack. A container may name only itself. */
    public static native int unregisterContainer(int id);

    public static native int getFrontContainer();

    /** Brings the id to the front. Only the front container and the host's administrator may. */
    public static native int setFrontContainer(int id);

    public static native int getContainerPosition(int id);

    /**
     * Returns the position once it differs from the last one that this thread got from this method
     * or from {@link #getContainerPosition}, and at once if it has got none. Nothing else ends the
     * wait but the id leaving the stack; {@link PositionWatcher} can time out and be closed.
     */
    public static native int waitForNewPosition(int id);

    static native long createWatcher(int id);

    static native int awaitWatcher(long watcher, int timeoutMs);

    static native void cancelWatcher(long watcher);

    static native void destroyWatcher(long watcher);
}
