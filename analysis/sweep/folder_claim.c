#include "analysis/sweep/folder_claim.h"

#include "analysis/sweep/growth.h"
#include "analysis/sweep/traces.h"
#include "base/text/reject.h"

struct claim {
    struct folder *folder;
    const struct sweep_plan *plan;
    enum folder_role role;
    struct identity ours, found;
    /* Whether the folder was refused because of the rows that it holds, so that --set-aside would
     * help. */
    bool occupied;
};

enum sweep_end folder_refuse_build(const struct folder *folder, const struct sweep_plan *plan,
                                   kw_error *error)
{
    reject(error,
           "%s was begun by another build of %s, whose rows must not mix with this one's; choose "
           "another folder, or rename this one with --set-aside. To add to it all the same, delete "
           "the 'build' line of its journal/identity",
           folder->path, plan->program);
    return SWEEP_REFUSED;
}

static enum sweep_end refuse_rows(struct claim *claim, const char *difference, kw_error *error)
{
    claim->occupied = true;
    reject(error,
           "%.120s holds a different experiment: %.290s. Choose another folder, or rename this one "
           "with --set-aside",
           claim->folder->path, difference);
    return SWEEP_REFUSED;
}

static enum sweep_end sign(const struct claim *claim, kw_error *error)
{
    return folder_replace(claim->folder, "journal/identity", identity_write, &claim->ours, error)
               ? SWEEP_DONE
               : SWEEP_FAILED;
}

static enum sweep_end grow(struct claim *claim, kw_error *error)
{
    struct folder *folder = claim->folder;
    struct growth growth;
    enum sweep_end end = folder_exclude_tasks(folder, error) ? SWEEP_DONE : SWEEP_REFUSED;
    if (end != SWEEP_DONE)
        return end;
    end = growth_survey(&growth, folder, &claim->found, claim->plan, error);
    if (end == SWEEP_REFUSED) {
        const kw_error difference = *error;
        refuse_rows(claim, difference.text, error);
    } else if (end == SWEEP_DONE && folder->other_build) {
        claim->occupied = true;
        end = folder_refuse_build(folder, claim->plan, error);
    } else if (end == SWEEP_DONE) {
        claim->ours.stage = folder->stage + 1;
        end = growth_commit(&growth, folder, &claim->ours, error) ? SWEEP_DONE : SWEEP_FAILED;
    }
    growth_release(&growth);
    folder_admit_tasks(folder);
    return end;
}

static enum sweep_end take(struct claim *claim, kw_error *error)
{
    struct folder *folder = claim->folder;
    const bool task = claim->role == FOLDER_TASK;
    const enum sweep_end end = folder_enter(folder, claim->plan->experiment, task, error);
    if (end != SWEEP_DONE)
        return end;
    identity_release(&claim->found);
    const enum identity_state state = identity_read(&claim->found, folder->fd);
    const struct identity *found = &claim->found;
    claim->ours.stage = folder->stage = found->stage;
    folder->other_build = found->has_build && found->build != claim->ours.build;
    if (state == IDENTITY_UNREADABLE)
        return refuse_rows(claim, "its journal/identity cannot be read", error);
    const bool same = state == IDENTITY_FOUND && found->plan == claim->ours.plan;
    if (task)
        return same ? SWEEP_DONE
                    : refuse_rows(claim, "it has changed since this task was submitted", error);
    if (state == IDENTITY_ABSENT)
        return sign(claim, error);
    if (folder->other_build && claim->role == FOLDER_SET_ASIDE) {
        claim->occupied = true;
        return SWEEP_REFUSED;
    }
    if (!traces_settle(folder, error))
        return SWEEP_FAILED;
    if (!same)
        return grow(claim, error);
    return found->has_build ? SWEEP_DONE : sign(claim, error);
}

enum sweep_end folder_claim(struct folder *folder, const char *path, const struct sweep_plan *plan,
                            enum folder_role role, kw_error *error)
{
    *folder = (struct folder){.path = path, .fd = -1, .lock = -1};
    struct claim claim = {.folder = folder,
                          .plan = plan,
                          .role = role,
                          .ours = {.plan = plan->fingerprint,
                                   .build = program_build(plan->parts),
                                   .runs = plan->run_count}};
    for (void *at = json_object_iter(plan->inputs); at;
         at = json_object_iter_next(plan->inputs, at))
        identity_add_input(&claim.ours, json_object_iter_key(at),
                           (uint64_t)json_integer_value(json_object_iter_value(at)));
    enum sweep_end end = take(&claim, error);
    if (claim.occupied && role == FOLDER_SET_ASIDE)
        end = folder_move_away(folder, error) ? take(&claim, error) : SWEEP_FAILED;
    if (end == SWEEP_DONE && !traces_make_room(folder, plan, error))
        end = SWEEP_FAILED;
    identity_release(&claim.ours);
    identity_release(&claim.found);
    return end;
}
