# What the harness needs around it: programs, and the variables that find the plugins and software OpenGL.
{
  bridge,
  ffmpeg,
  gz-harmonic,
  libglvnd,
  mesa,
  recorder,
  xvfb,
}:
{
  programs = [
    ffmpeg
    gz-harmonic
    xvfb
  ];
  variables = {
    GZ_CONFIG_PATH = "${gz-harmonic}/share/gz";
    GZ_UNITREE_PLUGIN_PATH = "${bridge}/lib/gz-unitree:${recorder}/lib/gz-unitree";
    LIBGL_ALWAYS_SOFTWARE = "true";
    LIBGL_DRIVERS_PATH = "${mesa}/lib/dri";
    __EGL_VENDOR_LIBRARY_FILENAMES = "${mesa}/share/glvnd/egl_vendor.d/50_mesa.json";
    __GLX_VENDOR_LIBRARY_NAME = "mesa";
  };
  # Opened by name at run time: libEGL by PyOpenGL, libGLX_mesa by Xvfb and Gazebo.
  libraryPath = "${libglvnd}/lib:${mesa}/lib";
}
