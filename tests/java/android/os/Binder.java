// SPDX-License-Identifier: Apache-2.0
package android.os;

/** The base of generated stubs. It can be called only from within this process. */
public class Binder implements IBinder {
    private IInterface owner;
    private String descriptor;

    public void attachInterface(IInterface owner, String descriptor) {
        this.owner = owner;
        this.descriptor = descriptor;
    }

    @Override
    public IInterface queryLocalInterface(String wanted) {
        return wanted.equals(descriptor) ? owner : null;
    }

    @Override
    public final boolean transact(int code, Parcel data, Parcel reply, int flags)
        throws RemoteException {
        return onTransact(code, data, reply, flags);
    }

    protected boolean onTransact(int code, Parcel data, Parcel reply, int flags)
        throws RemoteException {
        return false;
    }
}
