static const int days[12] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

int days_in_year(void) {
  int total = 0;
  for (int month = 1; month <= 12; month++) total += days[month];
  return total;
}
