// SPDX-License-Identifier: Apache-2.0
package android.util;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.ObjIntConsumer;

/**
 * Keeps the Z of each surface at its layer plus the container's adjustment. Thread-safe.
 *
 * <pre>
 * LayerAdjuster&lt;SurfaceControl&gt; layers = new LayerAdjuster&lt;&gt;(this::applyZ);
 * new PositionThread().start(layers::setPosition);
 * layers.setLayer(surface, 21000);
 * </pre>
 */
public final class LayerAdjuster<S> {
    /** The width of each container's band of Z values. */
    public static final int LAYERS_PER_CONTAINER = 1_000_000;

    private static final int BELOW_ALL = -LAYERS_PER_CONTAINER;
    private static final int NONE = Integer.MIN_VALUE;

    private static final class Placement {
        int layer;
        int appliedAdjustment = NONE;
    }

    private final ObjIntConsumer<S> setZ;
    private final Map<S, Placement> surfaces = new LinkedHashMap<>();
    private int adjustment = BELOW_ALL;

    /** setZ is called under this object's lock. If it throws, the next setPosition tries again. */
    public LayerAdjuster(ObjIntConsumer<S> setZ) { this.setZ = Objects.requireNonNull(setZ); }

    /**
     * Adds a surface or changes its layer. A layer outside 0 to 999,999 counts as the nearer end.
     */
    public synchronized void setLayer(S surface, int layer) {
        int clamped = Math.max(0, Math.min(layer, LAYERS_PER_CONTAINER - 1));
        Placement placement = surfaces.computeIfAbsent(surface, key -> new Placement());
        if (placement.layer != clamped) {
            placement.layer = clamped;
            placement.appliedAdjustment = NONE;
        }
        update(surface);
    }

    public synchronized void removeSurface(S surface) { surfaces.remove(surface); }

    /**
     * Updates each surface whose last adjustment differs from the one for this position. A value
     * that is no position, such as an error, puts the surfaces below every container's band. That
     * is also where they are until the first call.
     */
    public synchronized void setPosition(int position) {
        boolean inStack = position >= 0 && position < Container.MAX_CONTAINERS;
        adjustment = inStack ? position * LAYERS_PER_CONTAINER : BELOW_ALL;
        // A copy, so that setZ may add and remove surfaces.
        for (S surface : new ArrayList<>(surfaces.keySet()))
            update(surface);
    }

    public synchronized int getAdjustment() { return adjustment; }

    private void update(S surface) {
        Placement placement = surfaces.get(surface);
        if (placement == null || placement.appliedAdjustment == adjustment)
            return;
        placement.appliedAdjustment = adjustment;
        try {
            setZ.accept(surface, placement.layer + adjustment);
        } catch (RuntimeException e) {
            placement.appliedAdjustment = NONE;
            throw e;
        }
    }
}
