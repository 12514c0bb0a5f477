// SPDX-License-Identifier: Apache-2.0
package android.os;

/** An object of another process on /dev/binder. This class has all of the native methods. */
final class BinderProxy implements IBinder {
    static { System.loadLibrary("android_os_jni"); }

    private final int index;

    BinderProxy(int index) { this.index = index; }

    @Override
    public IInterface queryLocalInterface(String descriptor) {
        return null;
    }

    @Override
    public boolean transact(int code, Parcel data, Parcel reply, int flags) throws RemoteException {
        byte[] answer = call(index, code, data.marshall(), flags);
        if (answer != null)
            reply.append(answer);
        return answer != null;
    }

    /** Returns an index for the constructor, or -1 if there is no such service. */
    static native int lookUp(String name);

    /** The token as the running service manager's release has it. */
    static native byte[] interfaceToken(String descriptor);

    /** Returns null if the object does not know the code. */
    private static native byte[] call(int index, int code, byte[] data, int flags)
        throws RemoteException;
}
