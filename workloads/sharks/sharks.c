/* Sharks World (Ghosh and Fujimoto, section 5): sharks cross an ocean and eat the fish in reach.
 *
 * An LP is a sector. When a shark arrives, it marks the time of death of each fish that it will
 * meet before it leaves, there and in the sectors nearby. With --sharing stm (space-time memory),
 * the sectors are shared objects, which the shark's event writes directly. With --sharing messages
 * they are LPs' states, which the event asks for, changes and sends back. */
#include "workloads/sharks/ocean.h"

#include <float.h>
#include <inttypes.h>
#include <kneewarp/object.h>
#include <stdio.h>

enum {
    MOST_IN_REACH = 4096 /* The most sectors that a shark may be able to reach from one sector. */
};

/* Sectors are given enough room that at most this fraction of seeds put too many fish in one. */
static const double OVERFLOW_CHANCE = 1e-9;

enum sharing {
    SHARING_STM,
    SHARING_MESSAGES
};

struct world {
    uint64_t sectors, creatures;
    unsigned sharing;
    double shark_fraction, min_speed, max_speed, grain;
    struct ocean ocean;
    /* `setup` works these out. `room` is the most fish that one sector can hold. */
    uint64_t sharks, fish, room;
};

enum kind {
    STOCK,   /* A fish is put in its sector, at time 0. */
    ARRIVAL, /* A shark enters a sector. */
    REQUEST, /* A shark's sector asks for another sector's state. */
    REPLY,   /* The other sector sends that state. */
    UPDATE   /* The shark's sector sends the state back, after the attack. */
};

struct header {
    enum kind kind;
    uint32_t asker;
    union {
        struct {
            struct shark shark;
            struct square square;
        };
        struct fish fish;
    };
};

/* Only a REPLY or an UPDATE message includes `sector`. */
struct message {
    struct header header;
    struct sector sector;
};

#define AT(field) offsetof(struct world, field)
static const kw_option options[] = {
    {"sectors", KW_OPTION_COUNT, AT(sectors), "256", 1, 65536, .help = "Sectors of the ocean"},
    {"creatures", KW_OPTION_COUNT, AT(creatures), "256", 0, 1e5, .help = "Sharks and fish in all"},
    {"sharing", KW_OPTION_CHOICE, AT(sharing), "stm", .help = "How a shark reaches other sectors",
     .choices = (const char *const[]){"stm", "messages", NULL}},
    {"shark-fraction", KW_OPTION_REAL, AT(shark_fraction), "0.5", 0, 1,
     .help = "Share of the creatures that are sharks"},
    {"ocean", KW_OPTION_REAL, AT(ocean.side), "65536", 1, 1e9, .help = "Side of the square torus"},
    {"radius", KW_OPTION_REAL, AT(ocean.radius), "20", 0, 1e9, .help = "A shark's attack radius"},
    {"min-speed", KW_OPTION_REAL, AT(min_speed), "50", 1e-6, 1e6, .help = "Least speed of a shark"},
    {"max-speed", KW_OPTION_REAL, AT(max_speed), "200", 1e-6, 1e6,
     .help = "Greatest speed of a shark"},
    {"grain", KW_OPTION_DURATION, AT(grain), "0s",
     .help = "Computation added to each arrival of a shark"},
    {0},
};

/* Returns the greatest divisor of `number` that exceeds neither its square root nor `most`. */
static uint64_t narrow_factor(uint64_t number, uint64_t most)
{
    uint64_t factor = (uint64_t)fmin(sqrt((double)number), (double)most);
    while (number % factor != 0)
        factor--;
    return factor;
}

/* Returns the number of fish that a sector must have room for. Sizes must be declared before the
 * fish are placed, so this uses Chernoff's bound on the number in one sector. */
static uint64_t room_needed(uint64_t fish, uint64_t sectors)
{
    const double mean = (double)fish / (double)sectors;
    const double allowed = log(OVERFLOW_CHANCE / (double)sectors);
    uint64_t room = (uint64_t)ceil(mean);
    while (room < fish && (double)room * (1 + log(mean / (double)room)) - mean > allowed)
        room++;
    return room;
}

static size_t sector_size(uint64_t fish)
{
    return offsetof(struct sector, fish) + fish * sizeof(struct fish);
}

static double count_in_reach(const struct ocean *ocean)
{
    const double share = ocean->radius / ocean->side;
    return (1 + 2 * ceil(share * (double)ocean->columns)) *
           (1 + 2 * ceil(share * (double)ocean->rows));
}

static void declare_shape(kw_setup *setup, const struct world *world)
{
    kw_declare_lps(setup, world->sectors);
    if (world->sharing == SHARING_STM) {
        kw_declare_object(setup, sector_size(world->room));
        kw_declare_payload(setup, sizeof(struct header));
    } else {
        kw_declare_state(setup, sector_size(world->room));
        kw_declare_payload(setup, sizeof(struct header) + sector_size(world->room));
    }
}

static void sharks_setup(kw_setup *setup, void *params)
{
    struct world *world = params;
    struct ocean *ocean = &world->ocean;
    ocean->columns = (int64_t)narrow_factor(world->sectors, world->sectors);
    ocean->rows = (int64_t)world->sectors / ocean->columns;
    world->sharks = (uint64_t)round(world->shark_fraction * (double)world->creatures);
    world->fish = world->creatures - world->sharks;
    world->room = room_needed(world->fish, world->sectors);
    if (world->min_speed > world->max_speed)
        kw_refuse(setup, "--min-speed %g is above --max-speed %g", world->min_speed,
                  world->max_speed);
    else if (count_in_reach(ocean) > MOST_IN_REACH)
        kw_refuse(setup,
                  "--radius %g reaches %.0f sectors at once, and the limit is %d; "
                  "use a smaller radius or fewer --sectors",
                  ocean->radius, count_in_reach(ocean), MOST_IN_REACH);
    else if (world->room > MOST_SECTOR_FISH)
        kw_refuse(setup,
                  "a sector would need room for %" PRIu64 " fish, and the limit is %d; "
                  "use more --sectors or fewer --creatures",
                  world->room, MOST_SECTOR_FISH);
    else
        declare_shape(setup, world);
}

/* Maps sectors to PEs. It cuts the columns into bands, and each band's sectors, row by row, into
 * equal tiles. */
static uint32_t sharks_map(const void *params, uint32_t lp, uint32_t pes)
{
    const struct ocean *ocean = &((const struct world *)params)->ocean;
    const uint64_t columns = (uint64_t)ocean->columns, bands = narrow_factor(pes, columns);
    const uint64_t band = lp % columns * bands / columns, tiles = pes / bands;
    const uint64_t first = (band * columns + bands - 1) / bands;
    const uint64_t width = ((band + 1) * columns + bands - 1) / bands - first;
    const uint64_t place = lp / columns * width + lp % columns - first;
    return (uint32_t)(band * tiles + place * tiles / (width * (uint64_t)ocean->rows));
}

static void release_fish(kw_context *context, const struct ocean *ocean, uint32_t id)
{
    struct header stock = {.kind = STOCK};
    stock.fish.x = ocean->side * kw_random_uniform(context->rng);
    stock.fish.y = ocean->side * kw_random_uniform(context->rng);
    stock.fish.death = INFINITY;
    stock.fish.id = id;
    kw_send(context, sector_of(ocean, square_at(ocean, stock.fish.x, stock.fish.y)), 0, &stock,
            offsetof(struct header, fish) + sizeof stock.fish);
}

static void release_shark(kw_context *context, const struct world *world, uint32_t id)
{
    struct shark shark = {.id = id};
    shark.x = world->ocean.side * kw_random_uniform(context->rng);
    shark.y = world->ocean.side * kw_random_uniform(context->rng);
    const double heading = 2 * M_PI * kw_random_uniform(context->rng);
    shark.east = cos(heading);
    shark.north = sin(heading);
    shark.speed =
        world->min_speed + (world->max_speed - world->min_speed) * kw_random_uniform(context->rng);
    const struct header arrival = {
        .kind = ARRIVAL, .shark = shark, .square = square_at(&world->ocean, shark.x, shark.y)};
    /* The shark arrives an instant after time 0, so that every fish is in place first. */
    kw_send(context, sector_of(&world->ocean, arrival.square), DBL_MIN, &arrival, sizeof arrival);
}

static void sharks_init(kw_context *context)
{
    const struct world *world = context->params;
    if (world->sharing == SHARING_STM)
        kw_make(context, context->lp);
    /* LP 0 places every creature, from its own random stream, so that the number of sectors makes
     * no difference to the positions. */
    if (context->lp != 0)
        return;
    for (uint32_t id = 0; id < world->fish; id++)
        release_fish(context, &world->ocean, id);
    for (uint32_t id = 0; id < world->sharks; id++)
        release_shark(context, world, id);
}

/* Returns a sector for writing, or NULL if only a message can reach it. */
static struct sector *open_sector(kw_context *context, uint32_t number)
{
    if (((const struct world *)context->params)->sharing == SHARING_STM)
        return kw_write(context, number);
    return number == context->lp ? context->state : NULL;
}

static void stock(kw_context *context, const struct world *world, const struct fish *fish)
{
    struct sector *sector = open_sector(context, context->lp);
    if (sector->count < world->room)
        sector->fish[sector->count++] = *fish;
    else
        kw_fail(context, "this seed puts over %" PRIu64 " fish in one sector; use another",
                world->room);
}

static void hunt_in(struct square square, void *user)
{
    kw_context *context = user;
    const struct ocean *ocean = &((const struct world *)context->params)->ocean;
    const struct shark *shark = &((const struct header *)context->payload)->shark;
    const uint32_t number = sector_of(ocean, square);
    struct sector *sector = open_sector(context, number);
    if (sector) {
        attack(ocean, shark, square, sector);
    } else {
        const struct header request = {REQUEST, context->lp, .shark = *shark, .square = square};
        kw_send(context, number, 0, &request, sizeof request);
    }
}

static void arrive(kw_context *context, const struct world *world, struct header arrival)
{
    if (world->grain > 0)
        kw_work(context, world->grain);
    const double leaving =
        fmax(context->now, next_crossing(&world->ocean, &arrival.shark, &arrival.square));
    visit_in_reach(&world->ocean, &arrival.shark, context->now, leaving, hunt_in, context);
    kw_send(context, sector_of(&world->ocean, arrival.square), leaving - context->now, &arrival,
            sizeof arrival);
}

/* Answers a REQUEST by sending this LP's sector. Answers a REPLY by attacking the sector that it
 * holds, and sending that sector back. */
static void answer(kw_context *context, const struct ocean *ocean, const struct header *header,
                   const struct sector *sector)
{
    struct message message;
    message.header = *header;
    memcpy(&message.sector, sector, sector_size(sector->count));
    const bool replying = header->kind == REQUEST;
    message.header.kind = replying ? REPLY : UPDATE;
    if (!replying)
        attack(ocean, &header->shark, header->square, &message.sector);
    kw_send(context, replying ? header->asker : sector_of(ocean, header->square), 0, &message,
            sizeof *header + sector_size(sector->count));
}

static void merge(struct sector *sector, const struct sector *update)
{
    for (uint64_t i = 0; i < update->count; i++)
        bring_death_forward(&sector->fish[i], update->fish[i].death, update->fish[i].killer);
}

static void sharks_event(kw_context *context)
{
    const struct world *world = context->params;
    const struct header *header = context->payload;
    const struct sector *enclosed = (const void *)(header + 1);
    switch (header->kind) {
    case STOCK:
        stock(context, world, &header->fish);
        break;
    case ARRIVAL:
        arrive(context, world, *header);
        break;
    case REQUEST:
        answer(context, &world->ocean, header, context->state);
        break;
    case REPLY:
        answer(context, &world->ocean, header, enclosed);
        break;
    case UPDATE:
        merge(context->state, enclosed);
        break;
    }
}

static uint64_t hash_kill(const struct fish *fish)
{
    kw_rng mixer = {.position = (uint64_t)fish->id << 32 | fish->killer};
    uint64_t time;
    memcpy(&time, &fish->death, sizeof time);
    mixer.key = kw_random_bits(&mixer) ^ time;
    return kw_random_bits(&mixer);
}

static void sharks_finish(kw_report *report, const void *params)
{
    const struct world *world = params;
    /* A run that stopped at the instant when the sharks start has run only some of their arrivals,
     * so it counts no kills. */
    const double end = kw_final_time(report) > DBL_MIN ? kw_final_time(report) : 0;
    /* The digest is a sum, so the order of the sectors does not change it. */
    uint64_t eaten = 0, digest = 0;
    for (uint32_t lp = 0; lp < world->sectors; lp++) {
        const struct sector *sector = world->sharing == SHARING_STM ? kw_final_object(report, lp)
                                                                    : kw_final_state(report, lp);
        for (uint64_t i = 0; sector && i < sector->count; i++) {
            if (sector->fish[i].death < end) {
                eaten++;
                digest += hash_kill(&sector->fish[i]);
            }
        }
    }
    char text[17];
    (void)snprintf(text, sizeof text, "%016" PRIx64, digest);
    kw_report_count(report, "fish_eaten", eaten);
    kw_report_text(report, "kills_digest", text);
}

const kw_model sharks_model = {
    .name = "sharks",
    .summary = "Sharks eat fish in an ocean of shared sectors",
    .options = options,
    .params_size = sizeof(struct world),
    .default_end = 50000,
    .setup = sharks_setup,
    .map = sharks_map,
    .init = sharks_init,
    .event = sharks_event,
    .finish = sharks_finish,
};
