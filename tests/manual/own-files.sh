#!/usr/bin/env bash
# Writes to the current folder a small example of each file that the manual takes its reader to have.
set -euo pipefail
exec >/dev/null

printf '%s\n' thickness_m,vp,vs,rho 300,2000,1200,1500 350,3500,2000,2250 inf,2500,1300,1600 >model.csv
interbed model --layers model.csv --ricker 15 --samples 300 --offsets 0:800:20 --out .

printf '%s\n' thickness_m,vp,vs,rho 200,1480,0,1000 300,2200,0,2100 inf,1800,0,1500 >sea.csv
interbed model --layers sea.csv --ricker 15 --samples 300 --offsets 0:600:20 --out sea
cp sea/pressure.sgy cmps.sgy
# Joined files become shots 1 and 2, with a warning.
interbed convert sea/pressure.sgy cmps.sgy line12.sgy 2>/dev/null
mkdir day3
interbed convert vz.sgy day3/1.sgy

interbed model --layers model.csv --ricker 25 --slownesses 0:0:1 --out cdp
interbed convert cdp/pp.sgy cdp.su
for _ in {1..40}; do cat cdp.su; done | interbed convert - stack.sgy

awk 'BEGIN {
    print "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\nDEPT.M :\nDT.US/F :\nDTS.US/F :\nRHOB.G/C3 :\n~A"
    for (depth = 200; depth < 500; depth++) {
        dt = 100 + 20 * sin(depth / 7)
        print depth, dt, 1.8 * dt, 3.3 - dt / 100
    }
}' >well.las

rm -r sea sea.csv cdp cdp.su multiples_*.sgy events.json
