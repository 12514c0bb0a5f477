// SPDX-License-Identifier: Apache-2.0
package android.os;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Plain data in Android's encoding, written apart from binder/ so that each checks the other. */
public final class Parcel {
    private static final int CAPACITY = 8192;

    private final ByteBuffer written = ByteBuffer.allocate(CAPACITY).order(ByteOrder.LITTLE_ENDIAN);
    private int readPosition;

    private Parcel() {}

    public static Parcel obtain() { return new Parcel(); }

    public void recycle() {
        written.clear();
        readPosition = 0;
    }

    public byte[] marshall() { return Arrays.copyOf(written.array(), written.position()); }

    void append(byte[] bytes) { written.put(bytes); }

    public void writeInt(int value) { written.putInt(value); }

    public void writeIntArray(int[] values) {
        writeInt(values.length);
        for (int value : values)
            writeInt(value);
    }

    public void writeString(String text) {
        writeInt(text.length());
        append(Arrays.copyOf(text.getBytes(StandardCharsets.UTF_16LE), paddedSize(text.length())));
    }

    public void writeInterfaceToken(String descriptor) {
        append(BinderProxy.interfaceToken(descriptor));
    }

    public void writeNoException() { writeInt(0); }

    public int readInt() { return ByteBuffer.wrap(take(4)).order(written.order()).getInt(); }

    public int[] createIntArray() {
        int[] values = new int[readInt()];
        Arrays.setAll(values, index -> readInt());
        return values;
    }

    public String readString() {
        int length = readInt();
        return new String(take(paddedSize(length)), 0, 2 * length, StandardCharsets.UTF_16LE);
    }

    public void enforceInterface(String descriptor) {
        byte[] token = BinderProxy.interfaceToken(descriptor);
        if (!Arrays.equals(token, take(token.length)))
            throw new SecurityException("the call is not for " + descriptor);
    }

    public void readException() {
        if (readInt() != 0)
            throw new IllegalStateException(readString());
    }

    /** The padded size of a string of that many UTF-16 units, with its terminator. */
    private static int paddedSize(int length) { return (2 * length + 2 + 3) & ~3; }

    private byte[] take(int size) {
        if (size > written.position() - readPosition)
            throw new IllegalStateException("the parcel is too short");
        readPosition += size;
        return Arrays.copyOfRange(written.array(), readPosition - size, readPosition);
    }
}
