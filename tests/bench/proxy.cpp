// SPDX-License-Identifier: Apache-2.0
// How a host's service is shared today with a container that has a binder device of its own. To be
// fair to that way, this proxy does the least that is possible: one thread, no parsing, no copy of
// the request, and none of the translation of objects that a real one needs.
#include "binder/looper.h"
#include "tests/bench/rig.h"

namespace condroid::bench {

using namespace binder;

Child start_proxy(const Rig& rig, const std::string& name) {
    return Child([&](auto ready) {
        Device inner(rig.path);
        Device outer(rig.second);
        Looper looper(outer);
        const BinderRef target = ServiceManager(inner, dialect).check(name);
        ServiceManager(outer, dialect).add(name, make_object("", [&](Call& call, Parcel& reply) {
                                               const Reply answer =
                                                   target->call(call.code, call.data.view());
                                               reply.bytes(answer.view().data);
                                               return answer.status();
                                           }));
        for (ready();;)
            looper.serve();
    });
}

} // namespace condroid::bench
