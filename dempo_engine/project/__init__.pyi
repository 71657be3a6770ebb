from .archive import open_project as open_project, save_project as save_project
from .contents import PROJECT_SUFFIX as PROJECT_SUFFIX, Project as Project
from .study_copy import save_runnable_study as save_runnable_study
