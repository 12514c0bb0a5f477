// SPDX-License-Identifier: Apache-2.0
package android.util;

import android.os.DeadObjectException;
import android.os.IBinder;
import android.os.RemoteException;
import android.os.ServiceManager;

/**
 * The container stack for apps, through the service of the caller's own container. Thread-safe.
 *
 * <p>If the service has died and come back, a call finds it again. While there is none, calls throw
 * RemoteException. An int result is a negative errno on failure, as in {@link Container}.
 */
public final class ContainerManager {
    public static final String SERVICE_NAME = "container";

    private interface Call<T> {
        T on(IContainerManager service) throws RemoteException;
    }

    private static IContainerManager cached;

    private ContainerManager() {}

    /** Brings a container to the front, which only the one now in front may ask. Returns 0. */
    public static int switchToContainer(int id) throws RemoteException {
        return call(service -> service.switchToContainer(id));
    }

    public static int getCurrentContainer() throws RemoteException {
        return call(IContainerManager::getCurrentContainer);
    }

    public static int getFrontContainer() throws RemoteException {
        return call(IContainerManager::getFrontContainer);
    }

    public static boolean isCurrentContainerInFront() throws RemoteException {
        return call(IContainerManager::isCurrentContainerInFront);
    }

    /** The id at each position, so the front is last. */
    public static int[] getAvailableContainers() throws RemoteException {
        return call(IContainerManager::getAvailableContainers);
    }

    private static <T> T call(Call<T> call) throws RemoteException {
        IContainerManager service = connect(null);
        try {
            return call.on(service);
        } catch (DeadObjectException e) {
            return call.on(connect(service));
        }
    }

    private static synchronized IContainerManager connect(IContainerManager dead)
        throws RemoteException {
        if (cached == null || cached == dead) {
            IBinder binder = ServiceManager.checkService(SERVICE_NAME);
            cached = IContainerManager.Stub.asInterface(binder);
        }
        if (cached == null)
            throw new RemoteException("there is no service `" + SERVICE_NAME +
                                      "`: start `condroid-bpf serve` in this container");
        return cached;
    }
}
