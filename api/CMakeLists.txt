chimed_folder(api . service PkgConfig::MHD)
