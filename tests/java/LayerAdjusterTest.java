// SPDX-License-Identifier: Apache-2.0
import android.util.LayerAdjuster;
import java.util.ArrayList;
import java.util.List;

/** Needs neither the driver nor the JNI library. */
public final class LayerAdjusterTest {
    private static final List<String> applied = new ArrayList<>();
    private static boolean broken;

    private static void setZ(String surface, int z) {
        if (broken)
            throw new IllegalStateException("no compositor");
        applied.add(surface + "=" + z);
    }

    private static void expect(String wanted, Runnable action) {
        applied.clear();
        action.run();
        if (!String.join(" ", applied).equals(wanted))
            throw new AssertionError("expected [" + wanted + "], got " + applied);
    }

    public static void main(String[] arguments) {
        LayerAdjuster<String> layers = new LayerAdjuster<>(LayerAdjusterTest::setZ);
        expect("a=-999995", () -> layers.setLayer("a", 5));
        expect("a=2000005", () -> layers.setPosition(2));
        expect("", () -> layers.setPosition(2));
        expect("", () -> layers.setLayer("a", 5));
        expect("b=2999999", () -> layers.setLayer("b", Integer.MAX_VALUE));
        expect("a=2000000", () -> layers.setLayer("a", -1));
        expect("a=1023000000 b=1023999999", () -> layers.setPosition(1023));
        expect("a=-1000000 b=-1", () -> layers.setPosition(-2));
        expect("", () -> layers.setPosition(1024));

        layers.removeSurface("a");
        broken = true;
        try {
            layers.setPosition(1);
            throw new AssertionError("the failure was swallowed");
        } catch (IllegalStateException e) {
            broken = false;
        }
        expect("b=1999999", () -> layers.setPosition(1));
    }
}
