// Keeps standard containers in an LP's state.
#include <deque>
#include <kneewarp/heap.h>
#include <kneewarp/program.h>
#include <map>
#include <new>

namespace {

const uint32_t lps = 6;

struct Desk {
    std::deque<uint32_t, kw_allocator<uint32_t>> recent;
    std::map<uint32_t, uint32_t, std::less<uint32_t>,
             kw_allocator<std::pair<const uint32_t, uint32_t>>> counts;
};

struct Slip {
    char kind;
    uint32_t number;
};

void setup(kw_setup *setup, void *)
{
    kw_declare_lps(setup, lps);
    KW_DECLARE_STATE(setup, Desk);
    KW_DECLARE_PAYLOAD(setup, Slip);
    kw_declare_heap(setup, 8192);
    if (kw_allocator<int>() != kw_allocator<char>() || !(kw_allocator<int>() == kw_allocator<char>()))
        kw_refuse(setup, "allocators differ");
}

void pass_on(kw_context *context, uint32_t number)
{
    const Slip slip = {'s', number};
    const uint32_t next = kw_random_below(context->rng, lps);
    kw_send(context, next, 1 + kw_random_below(context->rng, 3), &slip, sizeof slip);
}

void init(kw_context *context)
{
    new (context->state) Desk;
    pass_on(context, context->lp);
}

void event(kw_context *context)
{
    Desk &desk = *static_cast<Desk *>(context->state);
    const uint32_t number = static_cast<const Slip *>(context->payload)->number;
    desk.recent.push_back(number);
    if (desk.recent.size() > 5) {
        desk.counts.erase(desk.recent.front() % 16);
        desk.recent.pop_front();
    }
    pass_on(context, number * 7 + desk.recent.front() + ++desk.counts[number % 16]);
}

void finish(kw_report *report, const void *)
{
    uint64_t sum = 0;
    for (uint32_t lp = 0; lp < lps; lp++)
        for (const auto &entry : static_cast<const Desk *>(kw_final_state(report, lp))->counts)
            sum = (sum * 31 + entry.first + entry.second) % 1000000007;
    kw_report_count(report, "sum", sum);
}

} // namespace

int main(int argc, char **argv)
{
    kw_model model = {};
    model.name = "containers";
    model.default_end = 50;
    model.setup = setup;
    model.init = init;
    model.event = event;
    model.finish = finish;
    const kw_model *const models[] = {&model, nullptr};
    kw_program program = {};
    program.models = models;
    return kw_main(argc, argv, &program);
}
