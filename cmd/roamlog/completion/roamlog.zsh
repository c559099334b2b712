#compdef roamlog
_roamlog() {
	local -a found
	found=(${(f)"$(${~words[1]} complete -- "${words[1,CURRENT-1]} $PREFIX" 2>/dev/null)"})
	if (( $#found )); then
		found=("${(@)found/$'\t'/:}")
		found=("${(@)found%:}")
		_describe roamlog found
	else
		compset -P '--*='
		_files
	fi
}
if [[ $funcstack[1] == _roamlog ]]; then
	_roamlog "$@" # loaded from fpath
else
	compdef _roamlog roamlog
fi
