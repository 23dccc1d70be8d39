from ds2cf.ui.navigation import show_page
from ds2cf.ui.pages import side_by_side

show_page(side_by_side.show)
