// SPDX-License-Identifier: Apache-2.0
#include "tests/hardware/lib/clients.h"

namespace condroid::test {

Request shell_request(const binder::BinderRef& service, const std::vector<std::string>& words,
                      int output, const std::shared_ptr<std::atomic<int>>& status, int input) {
    constexpr const char* descriptor = "com.android.internal.os.IResultReceiver";
    Request request(service);
    for (const int fd : {input, output, output})
        request.descriptor(fd);
    request.parcel.word(words.size());
    for (const std::string& word : words)
        request.parcel.string(word);
    request.parcel.binder(android_14, nullptr)
        .binder(android_14, binder::make_object(descriptor, [status](binder::Call& call, auto&) {
                    if (call.code == 1 && call.data.token(android_14, descriptor))
                        *status = call.data.int32();
                    return binder::Status::ok;
                }));
    return request;
}

} // namespace condroid::test
