# Runs the programs of this release's new calls, and restores its checkpoints. The programs are on
# the PATH, and `answer` and `exit_code` come from observe.sh.

for engine in '--engine sequential' '--pes 2 --extra 0' '--engine virtual --extra 8'; do
    for words in 'features run --check-model' 'features run --last 20 --seed 3 --ties random' \
        'features run --state-saving periodic' 'containers run' 'layer run'; do
        answer "$words $engine" $words $engine 2>/dev/null
    done
    cat observed && rm observed

    rm -f events.csv lps.csv pes.csv
    features run --last 5 $engine --event-log events.csv --lp-stats lps.csv --pe-stats pes.csv >/dev/null
    awk -F , -v OFS=, -v engine="$engine" '
        FNR == 1 {
            for (i = 1; i <= NF; i++) {
                column[$i] = i
                print engine, FILENAME, "has " $i
            }
            next
        }
        FILENAME == "events.csv" {
            print engine, "event " FNR, $column["time"], $column["lp"], $column["sender"], $column["text"]
        }
        FILENAME == "lps.csv" {
            print engine, "LP " $column["lp"], $column["type"], $column["committed_events"], $column["alarms"]
        }' events.csv lps.csv pes.csv

    while read -r file words; do
        timeout -k 5 60 $words $engine --restore "$file" --digest --json </dev/null 2>/dev/null |
            jq -r --arg name "$file $engine" '"\($name): " + (
                "\(.status) \(.digest), \(.committed_events) events, \(.restored_events) restored",
                (.model | to_entries[] | "model.\(.key)=\(.value)"))'
    done <saves
done

features
answer 'features, steered' features run --engine virtual --controller cyclic --mapping shuffle
answer 'the steered queues' steered run --end 50 --engine virtual --controller aimd
answer 'features, saving' features run --pes 2 --max-memory 1GiB --contain-faults=false \
    --checkpoint saved.kw --checkpoint-every 1h
answer 'features, in bytes' features run --pes 2 --extra 64KiB --sequential-bytes 8192
exit_code features run --end 1000 --seed 2 --restore features.kw

for flags in --synch=1 '--synch=3 --pes=2 --extra=0 --verify' '--engine=virtual --kw-memory=200' --synch=4; do
    timeout -k 5 60 tolls --end=20 --cars=3 --gap=1.5 $flags 2>/dev/null |
        awk -v flags="$flags" '/^tolls|Net Events Processed/ { $1 = $1; print flags ":", ++n, $0 }'
done
