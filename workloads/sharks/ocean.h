/* The geometry of Sharks World: a square torus, cut into a grid of sectors.
 *
 * A shark swims in a straight line over a plane that is tiled with copies of the ocean. Every
 * position is worked out from the shark's starting point, so rounding errors do not build up, and
 * no kill depends on the grid. */
#pragma once

#include <stdint.h>

enum {
    MOST_SECTOR_FISH = 1024
};

struct ocean {
    double side, radius;
    int64_t columns, rows;
};

/* A *square* is a sector in any of the copies of the ocean that tile the plane. */
struct square {
    int64_t column, row;
};

struct shark {
    double x, y;        /* The shark's position at time 0. */
    double east, north; /* The shark's direction, as a unit vector. */
    double speed;
    uint64_t id;
};

struct fish {
    double x, y;
    /* The time of the earliest known attack on the fish, which may be in the future. It is infinity
     * if none is known. */
    double death;
    uint32_t id, killer;
};

/* A sector's fish. States, objects and payloads hold only as much of the array as the run needs. */
struct sector {
    uint64_t count;
    struct fish fish[MOST_SECTOR_FISH];
};

struct square square_at(const struct ocean *ocean, double x, double y);
uint32_t sector_of(const struct ocean *ocean, struct square square);

/* Changes `square` to the next one that the shark enters, and returns the time at which it
 * enters. */
double next_crossing(const struct ocean *ocean, const struct shark *shark, struct square *square);

/* visit_in_reach calls `visit` for each square that comes within the shark's reach between two
 * times. */
typedef void square_visitor(struct square square, void *user);
void visit_in_reach(const struct ocean *ocean, const struct shark *shark, double from, double until,
                    square_visitor *visit, void *user);

/* Records an attack on the fish at time `death`, unless an earlier one is known. The lower-numbered
 * shark wins a tie. */
void bring_death_forward(struct fish *fish, double death, uint32_t killer);

/* Records the time of death of each fish that the shark will reach. `square` says which copy of the
 * sector the shark meets. */
void attack(const struct ocean *ocean, const struct shark *shark, struct square square,
            struct sector *sector);
