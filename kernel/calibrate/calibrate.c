#include "base/text/reject.h"
#include "kernel/calibrate/measure.h"
#include <kneewarp/calibrate.h>

char *kw_calibrate(kw_error *error)
{
    struct calibration calibration;
    if (!calibration_measure(&calibration, error))
        return NULL;
    char *text = calibration_text(&calibration, NULL);
    if (!text)
        reject(error, "no memory for the profile");
    return text;
}
