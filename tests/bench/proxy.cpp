// SPDX-License-Identifier: Apache-2.0
// How a host's service is shared today with a container that has a binder device of its own. To be
// fair to that way, this proxy does the least that is possible: one thread, no parsing, no copy of
// the request, and none of the translation of objects that a real one needs.
#include "binder/looper.h"
#include "manager/manager.h"
#include "tests/bench/parts.h"

namespace condroid::bench {
namespace {

using namespace binder;

/// Starts a process that offers the first device's service `name` on the second.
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

} // namespace

void measure_proxy(Rig& rig, Report& report, const Baselines& plain) {
    const Child outer_manager(
        [&](auto ready) { manager::run_manager(rig.second, dialect, {ready}); });
    const Child proxy = start_proxy(rig, "media.camera");
    rig.join(1);
    Device outer(rig.second);
    report.cost("proxy_call", "call through a proxy between two devices",
                Rig::calls(ServiceManager(outer, dialect).check("media.camera")),
                &plain.call.ordinary);
    rig.join(CONDROID_HOST);
}

} // namespace condroid::bench
