# fish completion for roamlog
function __roamlog_complete
    set -l program (commandline -opc)[1]
    set -g __roamlog_found ($program complete -- (commandline -cp | string join ' ') 2>/dev/null)
    set -q __roamlog_found[1]
end
complete -c roamlog -f -n __roamlog_complete -a '(printf "%s\n" $__roamlog_found)'
