# For the scripts that get tools. Building Kubernetes with Go takes half an hour on two cores, so where
# micromamba is installed they take conda-forge's build instead.

# prebuilt PACKAGE=VERSION PROGRAM FOLDER: puts the program into the folder, or fails if it cannot be had this way.
prebuilt() {
  local prefix=${XDG_CACHE_HOME:-$HOME/.cache}/cufflink/conda/${1/=/-}
  command -v micromamba >/dev/null || return 1
  [ -e "$prefix/bin/$2" ] ||
    micromamba create --yes --quiet --no-deps --prefix "$prefix" --override-channels --channel conda-forge "$1" ||
    return 1
  ln -sfn "$prefix/bin/$2" "$3/$2"
}
