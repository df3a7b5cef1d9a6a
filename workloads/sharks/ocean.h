/* The geometry of Sharks World: a square torus, cut into a grid of sectors.
 *
 * A shark swims a straight line over a plane that is tiled with copies of the ocean. All is worked
 * out from its start, so no rounding builds up and no kill depends on the grid. */
#pragma once

#include <stdint.h>

enum {
    MOST_SECTOR_FISH = 1024
};

struct ocean {
    double side, radius;
    int64_t columns, rows;
};

/* A sector of any copy of the ocean. */
struct square {
    int64_t column, row;
};

struct shark {
    double x, y;        /* at time 0 */
    double east, north; /* a unit vector */
    double speed;
    uint64_t id;
};

struct fish {
    double x, y;
    double death; /* the earliest attack known, which may lie ahead; else infinity */
    uint32_t id, killer;
};

/* States, objects and payloads hold only as much of the array as the run needs. */
struct sector {
    uint64_t count;
    struct fish fish[MOST_SECTOR_FISH];
};

struct square square_at(const struct ocean *ocean, double x, double y);
uint32_t sector_of(const struct ocean *ocean, struct square square);

/* Moves `square` on to the shark's next, and returns the time at which it gets there. */
double next_crossing(const struct ocean *ocean, const struct shark *shark, struct square *square);

/* Visits each square that comes within the shark's reach between two times. */
typedef void square_visitor(struct square square, void *user);
void visit_in_reach(const struct ocean *ocean, const struct shark *shark, double from, double until,
                    square_visitor *visit, void *user);

/* Keeps the earlier of two deaths. The lower-numbered shark wins a tie. */
void bring_death_forward(struct fish *fish, double death, uint32_t killer);

/* Marks the fish that the shark meets in this square's copy of the sector. */
void attack(const struct ocean *ocean, const struct shark *shark, struct square square,
            struct sector *sector);
