#include "workloads/sharks/ocean.h"

#include <math.h>

/* A shark's reach is widened by this share of the distances involved, so that rounding cannot make
 * it miss a sector. */
static const double SLACK = 1e-12;

static int64_t index_at(double place, double side, int64_t count)
{
    return (int64_t)floor(place / side * (double)count);
}

static double edge(int64_t index, double side, int64_t count)
{
    return (double)index * side / (double)count;
}

static int64_t wrap(int64_t index, int64_t count)
{
    return (index % count + count) % count;
}

/* Returns the coordinate of the near edge of the copy of the ocean that holds this column or
 * row. */
static double origin(int64_t index, double side, int64_t count)
{
    const int64_t laps = (index - wrap(index, count)) / count;
    return (double)laps * side;
}

struct square square_at(const struct ocean *ocean, double x, double y)
{
    /* Rounding can put a point on the ocean's far edge. Keep such a point in the last column or row
     * of the first copy. */
    const int64_t column = index_at(x, ocean->side, ocean->columns);
    const int64_t row = index_at(y, ocean->side, ocean->rows);
    return (struct square){column - (column == ocean->columns), row - (row == ocean->rows)};
}

uint32_t sector_of(const struct ocean *ocean, struct square square)
{
    return (uint32_t)(wrap(square.row, ocean->rows) * ocean->columns +
                      wrap(square.column, ocean->columns));
}

static double time_to_leave(double start, double velocity, int64_t index, double side,
                            int64_t count)
{
    return velocity == 0 ? INFINITY
                         : (edge(index + (velocity > 0), side, count) - start) / velocity;
}

double next_crossing(const struct ocean *ocean, const struct shark *shark, struct square *square)
{
    const double sideways = time_to_leave(shark->x, shark->east * shark->speed, square->column,
                                          ocean->side, ocean->columns);
    const double upright =
        time_to_leave(shark->y, shark->north * shark->speed, square->row, ocean->side, ocean->rows);
    if (sideways < upright)
        square->column += shark->east > 0 ? 1 : -1;
    else
        square->row += shark->north > 0 ? 1 : -1;
    return fmin(sideways, upright);
}

void visit_in_reach(const struct ocean *ocean, const struct shark *shark, double from, double until,
                    square_visitor *visit, void *user)
{
    const double side = ocean->side, start = from * shark->speed, stop = until * shark->speed;
    const double reach = ocean->radius + SLACK * (side + stop);
    const double x0 = shark->x + start * shark->east, x1 = shark->x + stop * shark->east;
    const int64_t last_column = index_at(fmax(x0, x1) + reach, side, ocean->columns);
    struct square square = {index_at(fmin(x0, x1) - reach, side, ocean->columns), 0};
    for (; square.column <= last_column; square.column++) {
        /* Find the stretch of the shark's path from which this column is in reach. */
        const double left = edge(square.column, side, ocean->columns) - reach - shark->x;
        const double right = edge(square.column + 1, side, ocean->columns) + reach - shark->x;
        const double near = fmax(start, fmin(left / shark->east, right / shark->east));
        const double far = fmin(stop, fmax(left / shark->east, right / shark->east));
        const double y0 = shark->y + near * shark->north, y1 = shark->y + far * shark->north;
        const int64_t last_row = index_at(fmax(y0, y1) + reach, side, ocean->rows);
        square.row = index_at(fmin(y0, y1) - reach, side, ocean->rows);
        for (; square.row <= last_row; square.row++)
            visit(square, user);
    }
}

void bring_death_forward(struct fish *fish, double death, uint32_t killer)
{
    if (death < fish->death || (death == fish->death && killer < fish->killer)) {
        fish->death = death;
        fish->killer = killer;
    }
}

void attack(const struct ocean *ocean, const struct shark *shark, struct square square,
            struct sector *sector)
{
    const double x = origin(square.column, ocean->side, ocean->columns) - shark->x;
    const double y = origin(square.row, ocean->side, ocean->rows) - shark->y;
    for (struct fish *fish = sector->fish; fish < sector->fish + sector->count; fish++) {
        const double dx = x + fish->x, dy = y + fish->y;
        const double abeam = dx * shark->north - dy * shark->east;
        if (fabs(abeam) > ocean->radius)
            continue;
        const double ahead = dx * shark->east + dy * shark->north;
        const double half_chord = sqrt(ocean->radius * ocean->radius - abeam * abeam);
        if (ahead + half_chord >= 0)
            bring_death_forward(fish, fmax(0, ahead - half_chord) / shark->speed,
                                (uint32_t)shark->id);
    }
}
