# Writes the simulated trials of this folder, and what lme4, lmerTest and emmeans make of them.
# Run it here: Rscript reference.R. The files are from R 4.2.2, lme4 1.1-31, lmerTest 3.1-3, pbkrtest 0.5.2, emmeans 1.8.4.
suppressMessages({library(lmerTest); library(emmeans)})
set.seed(16)

noise <- function(group, sd) rnorm(nlevels(group), 0, sd)[group]
trial <- function(a, b = "b1", site = "s1", season = "y1", blocks = 4, main_sd = 0, plot_sd = 0) {
  d <- expand.grid(a = a, b = b, block = factor(seq_len(blocks)), site = site, season = season)
  d$plot <- interaction(d$site, d$block, d$a, d$b, sep = "-")
  effects <- 0.15 * as.integer(d$a) * as.integer(d$site) + 0.1 * as.integer(d$b) + 0.2 * as.integer(d$season)
  spread <- noise(d$site:d$block, 0.2) + noise(d$block:d$a, main_sd) + noise(d$plot, plot_sd) + rnorm(nrow(d), 0, 0.13)
  d$total <- round(exp(effects + spread), 3)
  d
}
a <- paste0("a", 1:4)
b <- paste0("b", 1:3)
trials <- list(
  block = list(trial(a), y ~ a + (1 | block), ~a),
  factorial = list(trial(a[1:2], b, blocks = 3), y ~ a * b + (1 | block), ~ a * b),
  split = list(trial(a[1:2], b, main_sd = 0.2), y ~ a * b + (1 | block) + (1 | block:a), ~ a * b),
  sites = list(trial(a[1:3], site = c("s1", "s2")), y ~ site * a + (1 | site:block), ~a),
  seasons = list(
    trial(a[1:3], season = c("y1", "y2", "y3"), plot_sd = 0.15),
    y ~ season * a + (1 | block) + (1 | plot) + (1 | block:season), ~a
  ),
  # In `split`, the main plots' variance is estimated as zero. Here it is not.
  wide = list(trial(a[1:3], b[1:2], main_sd = 0.4), y ~ a * b + (1 | block) + (1 | block:a), ~ a * b)
)

found <- list()
keep <- function(name, lost, scale, kind, what, value, se, df, p) {
  numbers <- signif(data.frame(value, se, df, p), 6)
  found[[length(found) + 1]] <<- data.frame(trial = name, lost, scale, kind, what, numbers)
}
for (name in names(trials)) for (lost in c(FALSE, TRUE)) for (scale in c("linear", "log")) {
  if (scale == "log" && !name %in% c("block", "split")) next
  d <- trials[[name]][[1]]
  if (lost) d <- d[-2, ]
  d$y <- if (scale == "log") log(d$total) else d$total
  model <- suppressMessages(lmer(trials[[name]][[2]], d))
  tests <- anova(model, ddf = "Kenward-Roger")
  keep(name, lost, scale, "anova", rownames(tests), tests$`F value`, NA, tests$DenDF, tests$`Pr(>F)`)
  tests <- anova(model)
  keep(name, lost, scale, "satterthwaite", rownames(tests), tests$`F value`, NA, tests$DenDF, tests$`Pr(>F)`)
  wanted <- trials[[name]][[3]]
  for (by in unique(c(wanted, lapply(all.vars(wanted), reformulate)))) {
    means <- suppressMessages(emmeans(model, by))
    s <- summary(means)
    keep(name, lost, scale, "mean", do.call(paste, s[all.vars(by)]), s$emmean, s$SE, s$df, NA)
    s <- summary(pairs(means, reverse = TRUE))
    keep(name, lost, scale, "tukey", s$contrast, s$estimate, s$SE, s$df, s$p.value)
  }
  if (name == "block") {
    s <- summary(contrast(means, "trt.vs.ctrl"), adjust = "mvt")
    keep(name, lost, scale, "dunnett", s$contrast, s$estimate, s$SE, s$df, s$p.value)
  }
}
rows <- do.call(rbind, Map(function(name, own) cbind(trial = name, own[[1]]), names(trials), trials))
write.csv(rows, "trials.csv", row.names = FALSE, quote = FALSE)
write.csv(do.call(rbind, found), "reference.csv", row.names = FALSE, quote = FALSE, na = "")
