// SPDX-License-Identifier: Apache-2.0
package android.os;

public class DeadObjectException extends RemoteException {
    private static final long serialVersionUID = 1;

    public DeadObjectException(String message) { super(message); }
}
