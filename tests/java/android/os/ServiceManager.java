// SPDX-License-Identifier: Apache-2.0
package android.os;

public final class ServiceManager {
    private ServiceManager() {}

    public static IBinder checkService(String name) {
        int index = BinderProxy.lookUp(name);
        return index < 0 ? null : new BinderProxy(index);
    }
}
