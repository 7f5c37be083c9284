# shellcheck shell=bash
# Completion for hjmad. Commands and options come from its help, so they are never out of date.

_hjmad() {
  local word=${COMP_WORDS[COMP_CWORD]} choices
  if [[ $word == -* ]]; then
    local command=()
    ((COMP_CWORD > 1)) && command=("${COMP_WORDS[1]}")
    choices=$("$1" "${command[@]}" --help 2>/dev/null | sed -n 's/^  \(-.,\)\?\(--[a-z-]*\).*/\2/p')
  elif ((COMP_CWORD == 1)); then
    choices=$("$1" --help 2>/dev/null | sed -n '/^Subcommands:/,/^$/s/^  \([a-z][a-z]*\) .*/\1/p')
  else
    return 0
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _hjmad hjmad
