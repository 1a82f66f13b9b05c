// Bad arguments are refused with their cause, and structures of other versions work.
#include "check.h"

static InterbedError error = {.size = sizeof error};
static const InterbedSettings SETTINGS = {
    .size = sizeof SETTINGS, .stations = STATIONS, .samples = SAMPLES, .dt_s = 0.004f, .vp = 2000,
    .slownesses = 2, .saves_memory = 1,
};

#define ENSURE(claim) ((claim) ? (void)0 : fail(#claim, "does not hold"))
#define OK(call) ((call) == INTERBED_STATUS_OK ? (void)0 : fail(#call, error.text))
#define REFUSED(call, status, text) refused(#call, call, INTERBED_STATUS_##status, text)
#define ASKEW(pointer) ((void *)((uintptr_t)(pointer) + 1))

static int starts_with(const char *text, const char *start) {
    while (*start != 0 && *text == *start) {
        text++;
        start++;
    }
    return *start == 0;
}

static void refused(const char *call, InterbedStatus got, InterbedStatus wanted, const char *text) {
    if (got != wanted) {
        fail(call, interbed_status_text(got));
    }
    if (!starts_with(error.text, text)) {
        fail(call, error.text);
    }
    error.text[0] = 0;
}

static InterbedShot *recorded_shot(float **memory, size_t *len) {
    InterbedShot *shot = NULL;
    OK(interbed_shot_memory_len(&SETTINGS, len, &error));
    // With room for a copy. One float further on, it starts between two of a 64-bit machine's words.
    *memory = lend(2 * *len + 3) + 1;
    OK(interbed_shot_init(&SETTINGS, *memory, *len, &shot, &error));
    OK(interbed_shot_set_offsets(shot, 0, record_offsets_m, STATIONS, &error));
    OK(interbed_shot_begin(shot, &error));
    OK(interbed_shot_add(shot, 0, 0, 0, record_vz, SAMPLES, &error));
    return shot;
}

static void every_status_has_a_text_of_its_own(void) {
    for (uint32_t status = 0; status <= INTERBED_STATUS_BREAKDOWN + 1; status++) {
        for (uint32_t other = 0; other < status; other++) {
            ENSURE(!starts_with(interbed_status_text(status), interbed_status_text(other)));
        }
    }
    ENSURE(starts_with(interbed_status_text(UINT32_MAX), "unknown status"));
}

static void bad_settings_and_memory(void) {
    InterbedSettings bad = SETTINGS;
    InterbedShot *shot = NULL;
    size_t len = 0;
    OK(interbed_shot_memory_len(&SETTINGS, &len, &error));
    float *memory = lend(len);
    REFUSED(interbed_shot_memory_len(NULL, &len, &error), NULL, "settings is null");
    REFUSED(interbed_shot_memory_len(&SETTINGS, NULL, &error), NULL, "len is null");
    REFUSED(interbed_shot_memory_len(ASKEW(&bad), &len, &error), MISALIGNED, "settings is");
    REFUSED(interbed_shot_memory_len(&SETTINGS, ASKEW(&len), &error), MISALIGNED, "len is");
    REFUSED(interbed_shot_memory_len(&SETTINGS, &len, ASKEW(&error)), MISALIGNED, "");
    REFUSED(interbed_shot_memory_len(NULL, &len, NULL), NULL, "");
    REFUSED(interbed_shot_init(&SETTINGS, NULL, len, &shot, &error), NULL, "memory is null");
    REFUSED(interbed_shot_init(&SETTINGS, memory, len, NULL, &error), NULL, "shot is null");
    REFUSED(interbed_shot_init(&SETTINGS, ASKEW(memory), len, &shot, &error), MISALIGNED, "memory");
    REFUSED(interbed_shot_init(&SETTINGS, memory, len - 1, &shot, &error), TOO_SHORT, "memory");
    REFUSED(interbed_shot_init(&SETTINGS, memory, 0, &shot, &error), TOO_SHORT, "memory holds 0 f");
    REFUSED(interbed_shot_init(&SETTINGS, memory, SIZE_MAX, &shot, &error), OUT_OF_RANGE, "memory");
    REFUSED(interbed_shot_init(&SETTINGS, memory, len, (void *)memory, &error), OVERLAP,
            "memory overlaps shot");
    ENSURE(shot == NULL);

    bad.sensors = 3;
    REFUSED(interbed_shot_memory_len(&bad, &len, &error), OUT_OF_RANGE, "sensors is not a choice");
    bad.sensors = INTERBED_SENSORS_TWO_COMPONENT;
    REFUSED(interbed_shot_memory_len(&bad, &len, &error), UNSUPPORTED, "two components need vs");
    bad.vs = 2000;
    REFUSED(interbed_shot_memory_len(&bad, &len, &error), OUT_OF_RANGE, "vs must be below vp");
    bad.vp = __builtin_nanf("");
    REFUSED(interbed_shot_memory_len(&bad, &len, &error), OUT_OF_RANGE, "vp must be finite");
    bad = SETTINGS;
    bad.stations = UINT32_MAX;
    ENSURE(interbed_shot_init(&bad, memory, len, &shot, &error) == INTERBED_STATUS_TOO_SHORT);
    if (sizeof len == sizeof bad.stations) {
        REFUSED(interbed_shot_memory_len(&bad, &len, &error), OUT_OF_RANGE, "len would be longer");
    }
}

static void begin_from_within(void *shot) {
    REFUSED(interbed_shot_begin(shot, &error), BAD_SHOT, "shot was not");
}

static void bad_calls_on_a_shot(void) {
    InterbedFigures figures = {.size = sizeof figures};
    InterbedJudgement judgement = {.size = sizeof judgement};
    InterbedFault fault = {.size = sizeof fault};
    float *memory = NULL;
    size_t len = 0;
    InterbedShot *shot = recorded_shot(&memory, &len);
    float *last = memory + len - 1, *spare = memory + len;

    REFUSED(interbed_shot_begin(NULL, &error), NULL, "shot is null");
    REFUSED(interbed_shot_begin(ASKEW(shot), &error), MISALIGNED, "shot is misaligned");
    const size_t distance = (len + len % 2) * sizeof *memory;
    for (size_t at = 0; at < len * sizeof *memory; at++) {
        ((char *)memory)[distance + at] = ((char *)memory)[at];
    }
    REFUSED(interbed_shot_begin((void *)((char *)shot + distance), &error), BAD_SHOT, "shot was");
    REFUSED(interbed_shot_set_offsets(shot, 0, NULL, 1, &error), NULL, "offsets_m is null");
    REFUSED(interbed_shot_add(shot, 0, 0, 0, NULL, 0, &error), NULL, "block is null");
    REFUSED(interbed_shot_add(shot, 0, 0, 0, ASKEW(record_vz), 1, &error), MISALIGNED, "block");
    REFUSED(interbed_shot_add(shot, 0, 0, 0, last, 2, &error), OVERLAP, "block overlaps shot");
    REFUSED(interbed_shot_add(shot, 0, 2, 0, record_vz, 1, &error), OUT_OF_RANGE, "component");
    REFUSED(interbed_shot_add(shot, STATIONS, 0, 0, record_vz, 1, &error), OUT_OF_RANGE, "station");
    REFUSED(interbed_shot_add(shot, 0, 0, UINT32_MAX, record_vz, 2, &error), OUT_OF_RANGE, "");
    REFUSED(interbed_shot_mark_clipped(shot, 0, 1, &error), UNSUPPORTED, "the stations record no");
    REFUSED(interbed_shot_judge(shot, NULL, NULL, NULL, &judgement, &error), UNSUPPORTED, "no fin");
    REFUSED(interbed_shot_finish(shot, NULL, NULL, NULL, &error), NULL, "figures is null");

    // None of these has spoilt the shot.
    OK(interbed_shot_finish(shot, begin_from_within, shot, &figures, &error));
    ENSURE(figures.faults == STATIONS - 1 && figures.epsilon_s > 0);
    REFUSED(interbed_shot_fault(shot, figures.faults, &fault, &error), OUT_OF_RANGE, "index");
    REFUSED(interbed_shot_judge(shot, last, NULL, NULL, &judgement, &error), OVERLAP, "window_s");
    REFUSED(interbed_shot_judge(shot, NULL, NULL, NULL, ASKEW(&judgement), &error), MISALIGNED, "j");
    REFUSED(interbed_shot_trace(shot, 0, 0, spare, SAMPLES - 1, &error), TOO_SHORT,
            "trace holds 499 floats but needs 500");
    REFUSED(interbed_shot_trace(shot, 0, 0, last, SAMPLES, &error), OVERLAP, "trace overlaps shot");
    REFUSED(interbed_shot_trace(shot, 4, 0, spare, SAMPLES, &error), OUT_OF_RANGE, "kind");
    OK(interbed_shot_trace(shot, 0, 0, spare, SAMPLES, &error));
    REFUSED(interbed_shot_begin_part(shot, 1, UINT32_MAX, &error), OUT_OF_RANGE, "station");
}

static void bad_panels(void) {
    static const InterbedPredictor plan = {
        .size = sizeof plan, .samples = WAVE_SAMPLES, .dt_s = 0.004f, .vp = 2000,
    };
    static const InterbedEliminator eliminator = {sizeof eliminator, WAVE_SAMPLES, 0.004f, 0, 0};
    static float trace[WAVE_SAMPLES];
    InterbedPanels in = {.size = sizeof in, .len = WAVE_SAMPLES, .pp = record_wave};
    InterbedPanelsOut out = {.size = sizeof out, .len = WAVE_SAMPLES, .pp = trace};
    InterbedScale scale = {.size = sizeof scale};
    size_t len = 0;

    OK(interbed_eliminate_scratch_len(&eliminator, &len, &error));
    float *scratch = lend(len);
    REFUSED(interbed_eliminate(&eliminator, &in, 99, &in, &out, scratch, len, &error), BREAKDOWN,
            "scale is too large");
    REFUSED(interbed_eliminate(&eliminator, NULL, 1, &in, &out, scratch, len, &error), NULL, "refl");
    REFUSED(interbed_eliminate(&eliminator, &in, 1, &in, &out, scratch, len - 1, &error), TOO_SHORT,
            "scratch");
    REFUSED(interbed_find_scale(&eliminator, &in, &in, NULL, scratch, len, &error), NULL, "scale");
    REFUSED(interbed_find_scale(&eliminator, &in, &in, &scale, NULL, len, &error), NULL, "scratch");

    OK(interbed_predict_scratch_len(&plan, &len, &error));
    scratch = lend(len);
#define PREDICT(slowness, len) interbed_predict(&plan, slowness, &in, &out, scratch, len, &error)
    OK(PREDICT(0, len));
    REFUSED(PREDICT(0, len - 1), TOO_SHORT, "scratch holds");
    REFUSED(PREDICT(1, len), OUT_OF_RANGE, "slowness must be below 1/vp");
    in.len--;
    REFUSED(PREDICT(0, len), TOO_SHORT, "data holds 199 floats but needs 200");
    in.len++;
    out.len--;
    REFUSED(PREDICT(0, len), TOO_SHORT, "prediction holds 199");
    out.len++;
    in.pp = NULL;
    REFUSED(PREDICT(0, len), NULL, "data has no trace");
    in.pp = ASKEW(record_wave);
    REFUSED(PREDICT(0, len), MISALIGNED, "data is misaligned");
    in.pp = trace;
    REFUSED(PREDICT(0, len), OVERLAP, "prediction overlaps data");
    out.pp = scratch + len - WAVE_SAMPLES;
    REFUSED(PREDICT(0, len), OVERLAP, "scratch overlaps prediction");
    in.pp = record_wave;
    out.pp = out.sp = trace;
    REFUSED(PREDICT(0, len), OVERLAP, "prediction overlaps prediction");

    static float broken[WAVE_SAMPLES] = {[105] = __builtin_inff()};
    in.pp = broken;
    out.sp = NULL;
    REFUSED(PREDICT(0, len), NOT_FINITE, "pp is NaN or infinite at index 105");
}

static void settings_of_other_versions(void) {
    // An object of its own, so that the sanitiser sees a copy that goes past it.
    const struct {
        uint32_t size, stations, samples;
        float dt_s, vp;
    } older = {sizeof older, STATIONS, SAMPLES, 0.004f, 2000};
    struct {
        InterbedSettings known;
        uint32_t added;
    } newer = {SETTINGS, 0};
    size_t len = 0, default_len = 0;

    newer.known.slownesses = newer.known.saves_memory = 0;
    OK(interbed_shot_memory_len(&newer.known, &default_len, &error));
    OK(interbed_shot_memory_len((const void *)&older, &len, &error));
    ENSURE(len == default_len);

    // What lies past its size is not read.
    newer.known.size = sizeof older;
    newer.known.sensors = 99;
    OK(interbed_shot_memory_len(&newer.known, &len, &error));
    newer.known.sensors = 0;

    newer.known.size = sizeof newer;
    len = 0;
    OK(interbed_shot_memory_len(&newer.known, &len, &error));
    ENSURE(len == default_len);
    newer.added = 1;
    REFUSED(interbed_shot_memory_len(&newer.known, &len, &error), NEWER_FIELD, "settings sets");

    static const uint32_t mistakes[] = {0, sizeof(void *), sizeof SETTINGS - 1, UINT32_MAX - 3};
    for (size_t at = 0; at < LEN(mistakes); at++) {
        newer.known.size = mistakes[at];
        REFUSED(interbed_shot_memory_len(&newer.known, &len, &error), BAD_SIZE, "settings must");
    }
}

static void results_of_other_versions(void) {
    InterbedFigures figures = {.size = sizeof figures};
    InterbedFault older = {.size = offsetof(InterbedFault, offset_m), .offset_m = -1};
    struct {
        InterbedFault known;
        uint32_t added;
    } newer = {{.size = sizeof newer}, 77};
    float *memory = NULL;
    size_t len = 0;
    InterbedShot *shot = recorded_shot(&memory, &len);
    OK(interbed_shot_finish(shot, NULL, NULL, &figures, &error));

    OK(interbed_shot_fault(shot, 0, &older, &error));
    ENSURE(older.station == 1 && older.health == INTERBED_HEALTH_DEAD && older.offset_m == -1);
    ENSURE(older.size == offsetof(InterbedFault, offset_m));
    OK(interbed_shot_fault(shot, 0, &newer.known, &error));
    ENSURE(newer.known.offset_m == record_offsets_m[1] && newer.added == 77);
    ENSURE(newer.known.size == sizeof newer.known);

    InterbedError brief = {.size = 12, .text = "........."};
    ENSURE(interbed_shot_begin(NULL, &brief) == INTERBED_STATUS_NULL);
    ENSURE(starts_with(brief.text, "shot is") && brief.text[7] == 0 && brief.text[8] == '.');
}

void try_misuse(void) {
    every_status_has_a_text_of_its_own();
    bad_settings_and_memory();
    bad_calls_on_a_shot();
    bad_panels();
    settings_of_other_versions();
    results_of_other_versions();
}
