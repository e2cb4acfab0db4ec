keep-going: true
nocolor: true
show-failed-logs: true
# genbif compares what each result was made from, and passes its verdict on as the date of one input of the job.
rerun-triggers: mtime
# genbif holds a lock that cannot go stale, and writes each file atomically.
nolock: true
rerun-incomplete: true
scheduler: greedy
