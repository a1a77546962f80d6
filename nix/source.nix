# The named files and folders of the repository, so that a change to any other rebuilds nothing.
names:
let
  root = toString ../.;
  within = folder: path: builtins.substring 0 (builtins.stringLength folder + 1) "${path}/" == "${folder}/";
  wanted = path: name: within "${root}/${name}" path || within path "${root}/${name}";
  generated = path: builtins.match ".*(__pycache__|\\.egg-info|\\.so)" path != null;
in
builtins.path {
  name = "source";
  path = ../.;
  filter = path: _: builtins.any (wanted path) names && !generated path;
}
