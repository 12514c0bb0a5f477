// SPDX-License-Identifier: Apache-2.0
import android.os.IBinder;
import android.os.Parcel;
import android.os.RemoteException;
import android.os.ServiceManager;
import android.util.Container;
import android.util.ContainerManager;
import android.util.LayerAdjuster;
import android.util.PositionThread;
import android.util.PositionWatcher;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.FutureTask;

/** Makes the Java call that each line of its input names, and prints the result as one line. */
public final class SdkShell {
    private final List<Integer> applied = Collections.synchronizedList(new ArrayList<>());
    private final LayerAdjuster<String> layers = new LayerAdjuster<>((name, z) -> applied.add(z));
    private final PositionThread positions = new PositionThread();
    private FutureTask<Integer> waiting;
    private PositionWatcher watcher;

    public static void main(String[] arguments) throws Exception {
        SdkShell shell = new SdkShell();
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, "UTF-8"));
        for (String line; (line = input.readLine()) != null;) {
            String[] words = line.split(" ");
            try {
                int argument = words.length > 1 ? Integer.parseInt(words[1]) : 0;
                System.out.println(shell.run(words[0], argument));
            } catch (RemoteException | RuntimeException e) {
                System.out.println(e);
            }
        }
    }

    private Object run(String call, int argument) throws Exception {
        switch (call) {
        case "switchToContainer":
            return ContainerManager.switchToContainer(argument);
        case "getCurrentContainer":
            return ContainerManager.getCurrentContainer();
        case "getFrontContainer":
            return ContainerManager.getFrontContainer();
        case "isCurrentContainerInFront":
            return ContainerManager.isCurrentContainerInFront() ? 1 : 0;
        case "getAvailableContainers":
            return Arrays.toString(ContainerManager.getAvailableContainers());
        case "transactWithoutToken":
            return transactWithoutToken(argument);

        case "Container.getCurrentContainer":
            return Container.getCurrentContainer();
        case "Container.registerContainer":
            return Container.registerContainer(argument);
        case "Container.registerCurrentContainer":
            return Container.registerCurrentContainer();
        case "Container.unregisterContainer":
            return Container.unregisterContainer(argument);
        case "Container.getFrontContainer":
            return Container.getFrontContainer();
        case "Container.setFrontContainer":
            return Container.setFrontContainer(argument);
        case "Container.getContainerPosition":
            return Container.getContainerPosition(argument);
        case "startWaiting":
            return startWaiting(argument);
        case "startWatching":
            return startWatching(argument);
        case "closeWatcher":
            watcher.close();
            return watcher.await();
        case "finishWaiting":
            return waiting.get();

        case "startLayers":
            return positions.start(layers::setPosition);
        case "addSurface":
            layers.setLayer("surface " + argument, argument);
            return applied;
        case "appliedLayers":
            return applied;
        case "stopLayers":
            positions.stop();
            return applied;
        default:
            throw new IllegalArgumentException(call);
        }
    }

    /** Returns the position from which a new thread waits for the next. */
    private int startWaiting(int id) throws Exception {
        FutureTask<Integer> first = new FutureTask<>(() -> Container.getContainerPosition(id));
        waiting = new FutureTask<>(() -> {
            first.run();
            return Container.waitForNewPosition(id);
        });
        new Thread(waiting).start();
        return first.get();
    }

    /** Returns the first position, and the outcome of a short wait for the next. */
    private String startWatching(int id) {
        watcher = new PositionWatcher(id);
        String outcomes = watcher.await() + " " + watcher.await(10);
        waiting = new FutureTask<>(watcher::await);
        new Thread(waiting).start();
        return outcomes;
    }

    private static Object transactWithoutToken(int code) throws RemoteException {
        Parcel reply = Parcel.obtain();
        IBinder service = ServiceManager.checkService(ContainerManager.SERVICE_NAME);
        return service.transact(code, Parcel.obtain(), reply, 0) ? reply.readString() : "unknown";
    }
}
