// SPDX-License-Identifier: Apache-2.0
// The native methods of the tests' android.os, which lets the SDK's jar run on OpenJDK.
#include "binder/service_manager.h"

#include <jni.h>

namespace {

using namespace condroid::binder;

struct Process {
    Device device;
    ServiceManager manager{device};
    std::mutex mutex;
    std::vector<BinderRef> proxies;
};

/// The object is never destroyed, since Java threads outlive main().
Process& process() {
    static auto* const instance = new Process;
    return *instance;
}

std::string from_java(JNIEnv* env, jstring text) {
    std::string result(env->GetStringUTFLength(text), '\0');
    env->GetStringUTFRegion(text, 0, env->GetStringLength(text), result.data());
    return result;
}

jbyteArray to_java(JNIEnv* env, std::span<const std::byte> bytes) {
    jbyteArray array = env->NewByteArray(bytes.size());
    if (array)
        env->SetByteArrayRegion(array, 0, bytes.size(),
                                reinterpret_cast<const jbyte*>(bytes.data()));
    return array;
}

template <typename Function>
auto guarded(JNIEnv* env, Function function) -> decltype(function()) {
    try {
        return function();
    } catch (const std::exception& error) {
        env->ThrowNew(env->FindClass("java/lang/IllegalStateException"), error.what());
        return {};
    }
}

} // namespace

extern "C" jint Java_android_os_BinderProxy_lookUp(JNIEnv* env, jclass, jstring name) {
    return guarded(env, [&]() -> jint {
        BinderRef service = process().manager.check(from_java(env, name));
        if (!service)
            return -1;
        const std::lock_guard lock(process().mutex);
        process().proxies.push_back(std::move(service));
        return static_cast<jint>(process().proxies.size()) - 1;
    });
}

extern "C" jbyteArray Java_android_os_BinderProxy_interfaceToken(JNIEnv* env, jclass,
                                                                 jstring descriptor) {
    return guarded(env, [&] {
        Parcel parcel;
        parcel.token(process().manager.family(), from_java(env, descriptor));
        return to_java(env, parcel.view().data);
    });
}

extern "C" jbyteArray Java_android_os_BinderProxy_call(JNIEnv* env, jclass, jint index, jint code,
                                                       jbyteArray data, jint flags) {
    return guarded(env, [&]() -> jbyteArray {
        std::vector<std::byte> request(env->GetArrayLength(data));
        env->GetByteArrayRegion(data, 0, request.size(), reinterpret_cast<jbyte*>(request.data()));
        const BinderRef target = [&] {
            const std::lock_guard lock(process().mutex);
            return process().proxies.at(index);
        }();

        const Reply reply = target->call(code, {request}, {static_cast<std::uint32_t>(flags)});
        if (reply.ok())
            return to_java(env, reply.view().data);
        if (reply.status() != Status::unknown_transaction)
            env->ThrowNew(env->FindClass(reply.status() == Status::dead_object
                                             ? "android/os/DeadObjectException"
                                             : "android/os/RemoteException"),
                          to_string(reply.status()).c_str());
        return nullptr;
    });
}
