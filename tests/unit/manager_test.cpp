// SPDX-License-Identifier: Apache-2.0
#include "binder/service_manager.h"
#include "manager/aidl_manager.h"
#include "manager/legacy_manager.h"

#include <doctest/doctest.h>

using namespace condroid::binder;
using namespace condroid::manager;
using Names = std::vector<std::string>;

namespace {

/// A manager in this process, called in the name of any user.
struct Fixture {
    explicit Fixture(Release release) : dialect{release} {
        if (is_legacy(release))
            manager = std::make_shared<LegacyManager>(release);
        else
            manager = std::make_shared<AidlManager>(dialect);
    }

    Reply send(Method method, const Parcel& request) const {
        return caller->call(code_of(dialect.release, method).value(), request);
    }
    Parcel token() const { return Parcel().token(dialect, manager_descriptor); }

    Dialect dialect;
    uid_t uid = 0;
    pid_t pid = 100;
    std::shared_ptr<Object> manager;
    BinderRef caller = make_object("", [this](Call& call, Parcel& reply) {
        call.uid = uid;
        call.pid = pid;
        return manager->dispatch(call, reply);
    });
    ServiceManager client{caller, dialect};
    BinderRef service = make_object("test", [](Call&, Parcel&) { return Status::ok; });
};

template <typename Test>
void for_releases(Release first, Release last, Test test) {
    for (const ReleaseRow& row : releases) {
        if (row.release >= first && row.release <= last) {
            CAPTURE(row.name);
            Fixture fixture(row.release);
            test(fixture);
        }
    }
}

} // namespace

TEST_CASE("every lookup method finds what was added last, and nothing else") {
    for_releases(Release::v8, Release::v16, [](Fixture& f) {
        f.client.add("phone", f.caller);
        f.client.add("phone", f.service);
        for (const MethodRow& row : methods) {
            if (row.first != Argument::sought_name || row.objects > 0 ||
                !f.client.supports(row.method))
                continue;
            CHECK(f.client.look_up(row.method, "phone") == f.service);
            CHECK_FALSE(f.client.look_up(row.method, "phon"));
        }
        CHECK((f.client.check("manager") != nullptr) == !is_legacy(f.dialect.release));
    });
}

TEST_CASE("names have 1 to 127 units, and from Android 11 few characters") {
    for_releases(Release::v8, Release::v16, [](Fixture& f) {
        CHECK_NOTHROW(f.client.add(std::string(127, 'a'), f.service));
        CHECK_NOTHROW(f.client.add("aZ09_-./", f.service));
        CHECK_THROWS_AS(f.client.add(std::string(128, 'a'), f.service), CallError);
        CHECK_THROWS_AS(f.client.add("", f.service), CallError);
        CHECK_THROWS_AS(f.client.add("null", nullptr), CallError);
        for (const char* name : {"a b", "a@1", "t\u00e9l"}) {
            if (is_legacy(f.dialect.release))
                CHECK_NOTHROW(f.client.add(name, f.service));
            else
                CHECK_THROWS_AS(f.client.add(name, f.service), CallError);
        }
    });
}

TEST_CASE("apps cannot add, and isolated processes see only what allows them") {
    for_releases(Release::v8, Release::v16, [](Fixture& f) {
        f.uid = 101000;
        f.client.add("open", f.service, {.allow_isolated = true});
        f.client.add("closed", f.service);
        f.uid = 110000;
        CHECK_THROWS_AS(f.client.add("app", f.service), CallError);
        CHECK(f.client.check("closed"));
        f.uid = 199000;
        CHECK(f.client.check("open"));
        CHECK_FALSE(f.client.check("closed"));
    });
}

TEST_CASE("the legacy list is newest first, and omits names that do not fit its reply") {
    for_releases(Release::v8, Release::v10, [](Fixture& f) {
        const std::string longest(109, 'x');
        for (const std::string& name : Names{"b", "c", longest, longest + "x", "a", "c"})
            f.client.add(name, f.service);
        CHECK(f.client.list() == Names{"a", longest, "c", "b"});
    });
}

TEST_CASE("lists are filtered by priority from Android 9") {
    for_releases(Release::v9, Release::v16, [](Fixture& f) {
        f.client.add("critical", f.service, {.dump_priority = 1});
        f.client.add("usual", f.service);
        CHECK(f.client.list(1) == Names{"critical"});
        CHECK(f.client.list(0).empty());
    });
}

TEST_CASE("the token and its header word are checked") {
    for_releases(Release::v8, Release::v16, [](Fixture& f) {
        const bool legacy = is_legacy(f.dialect.release);
        const Method check = legacy ? Method::legacy_check : Method::check_service;
        const auto status = [&](Dialect dialect, std::string_view descriptor) {
            return f.send(check, Parcel().token(dialect, descriptor).string("a")).status();
        };
        const Status refusal = legacy ? Status::refused : Status::bad_type;
        CHECK(status(f.dialect, manager_descriptor) == Status::ok);
        CHECK(status(f.dialect, service_callback_descriptor) == refusal);
        CHECK(status({legacy ? Release::v14 : Release::v10}, manager_descriptor) == refusal);
        if (!legacy)
            CHECK(status({f.dialect.release, Header::vendor}, manager_descriptor) == refusal);
        CHECK(f.caller->call(99, f.token()).status() ==
              (legacy ? Status::refused : Status::unknown_transaction));
    });
}

TEST_CASE("trailing data is refused from Android 13") {
    for_releases(Release::v11, Release::v16, [](Fixture& f) {
        CHECK(f.send(Method::check_service, f.token().string("a").word(0)).exception() ==
              (f.dialect.release >= Release::v13 ? Exception::bad_parcelable : Exception::none));
    });
}

TEST_CASE("watchers hear of present and future services until they unregister") {
    for_releases(Release::v11, Release::v16, [](Fixture& f) {
        Names heard;
        const BinderRef callback = make_service_callback(
            f.dialect, [&](const std::string& name, const BinderRef&) { heard.push_back(name); });
        f.client.add("old", f.service);
        f.client.register_for_notifications("old", callback);
        f.client.register_for_notifications("new", callback);
        CHECK(heard == Names{"old"});
        f.client.add("new", f.service);
        f.client.unregister_for_notifications("old", callback);
        f.client.add("old", f.service);
        CHECK(heard == Names{"old", "new"});
        CHECK_THROWS_AS(f.client.unregister_for_notifications("old", callback), CallError);
        CHECK_THROWS_AS(f.client.register_for_notifications("a b", callback), CallError);
    });
}

TEST_CASE("only its own process can unregister a service, and only with its object") {
    for_releases(Release::v11, Release::v16, [](Fixture& f) {
        f.client.add("phone", f.service);
        CHECK_THROWS_AS(f.client.try_unregister("phone", f.caller), CallError);
        ++f.pid;
        CHECK_THROWS_AS(f.client.try_unregister("phone", f.service), CallError);
        --f.pid;
        CHECK_THROWS_AS(f.client.try_unregister("phone", f.service), CallError);
        f.client.register_client_callback(
            "phone", f.service, make_client_callback(f.dialect, [](const auto&, bool) {}));
        f.client.try_unregister("phone", f.service);
        CHECK_FALSE(f.client.check("phone"));
    });
}

TEST_CASE("a lazy service hears true and false in turn, and may leave only after false") {
    for_releases(Release::v11, Release::v16, [](Fixture& f) {
        Directory& directory = dynamic_cast<AidlManager&>(*f.manager).directory();
        std::string heard;
        f.client.add("lazy", f.service);
        f.client.check("lazy");
        f.client.register_client_callback(
            "lazy", f.service, make_client_callback(f.dialect, [&](const auto&, bool now) {
                heard += now ? 'T' : 'F';
            }));
        f.client.check("lazy");
        f.client.add("lazy", f.service);
        CHECK_THROWS_AS(f.client.try_unregister("lazy", f.service), CallError);
        CHECK(heard == "T");
        directory.review_clients();
        directory.review_clients();
        f.client.try_unregister("lazy", f.service);
        CHECK(heard == "TF");

        // It comes back without registering its callback again.
        f.client.add("lazy", f.service);
        f.client.check("lazy");
        CHECK(heard == "TFT");
    });
}

TEST_CASE("the newest release declares nothing and allows everything") {
    Fixture f(Release::v16);
    CHECK_FALSE(f.client.is_declared("a.IB/c"));
    CHECK(f.client.declared_instances("a.IB").empty());
    CHECK_FALSE(f.client.updatable_via_apex("a.IB/c"));
    CHECK(f.client.updatable_names("com.android.media").empty());
    CHECK_FALSE(f.client.connection_info("a.IB/c"));
    CHECK(f.client.check_access({"u:r:shell:s0", 1, 2000}, "phone", "find"));
    f.client.add("a", f.service);
    CHECK(f.client.debug_info().front() == ServiceDebugInfo{"a", f.pid});
    CHECK_THROWS_AS(Fixture(Release::v11).client.debug_info(), CallError);
}

TEST_CASE("a container's list examines no name of the others") {
    /// A key begins with its owner's digit.
    struct CountingScope : Scope {
        int owner_of_key(std::string_view key) const override { return key.front() - '0'; }
        std::vector<KeyRange> visible_ranges(int container) const override {
            return {{container}, {2, "2name7", false}, {2, "2name1999"}, {2, "2name19990", false}};
        }
        std::optional<std::string> visible_name(const Caller&, const std::string& key) override {
            ++examined;
            return key;
        }
        int examined = 0;
    } scope;
    Directory directory(scope);
    const BinderRef service = make_object("test", [](Call&, Parcel&) { return Status::ok; });
    const auto answer = [&](Method method, const std::string& key) {
        Parcel reply;
        const std::uint32_t first_word = method == Method::list_services ? dump_priority_all : 0;
        directory.answer({.caller = {.container = 1},
                          .method = method,
                          .objects = {service},
                          .words = {first_word, dump_priority_default},
                          .key = key},
                         reply);
        return reply;
    };
    answer(Method::add_service, "1phone");
    for (int index = 0; index < 20000; ++index)
        answer(Method::add_service, "2name" + std::to_string(index));

    const Parcel reply = answer(Method::list_services, "");
    Reader names(reply);
    names.exception();
    CHECK(names.word() == 13);
    CHECK(names.string() == "1phone");
    CHECK(scope.examined == 13);
}

TEST_CASE("an accessor stands for its service only in a union, and getService2 starts it") {
    struct AccessorScope : Scope {
        std::optional<std::string> accessor(const Request&) override { return "door"; }
        void start(const std::string& key, const Caller&) override { started.push_back(key); }
        Names started;
    };
    const BinderRef service = make_object("service", [](Call&, Parcel&) { return Status::ok; });
    const BinderRef door = make_object("door", [](Call&, Parcel&) { return Status::ok; });
    for (const Release release : {Release::v15r6, Release::v15r20, Release::v16}) {
        CAPTURE(to_string(release));
        AccessorScope scope;
        Directory directory(scope);
        const auto answer = [&](Method method, const std::string& key, const BinderRef& added) {
            Parcel reply;
            directory.answer(
                {.caller = {{release}}, .method = method, .objects = {added}, .key = key}, reply);
            return reply;
        };
        const auto find = [&](Method method) {
            const Parcel reply = answer(method, "vm", nullptr);
            Reader fields(reply);
            fields.exception();
            if (returns_service_union(release, method)) {
                fields.word();
                CHECK(fields.word() == accessor_tag);
            }
            return fields.binder(release);
        };
        const Method check_in_union =
            release == Release::v16 ? Method::check_service2 : Method::check_service;

        CHECK_FALSE(find(check_in_union));
        CHECK(scope.started.empty());
        CHECK_FALSE(find(Method::get_service2));
        CHECK_FALSE(find(Method::get_service));
        CHECK(scope.started == Names{"door", "vm"});

        answer(Method::add_service, "vm", service);
        answer(Method::add_service, "door", door);
        CHECK(find(Method::get_service2) == door);
        CHECK(find(check_in_union) == door);
        CHECK(find(Method::get_service) == service);
        CHECK(find(Method::check_service) == (release == Release::v16 ? service : door));
        CHECK(scope.started.size() == 2);
    }
}
